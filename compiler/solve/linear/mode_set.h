/* The modes that a search has found. The model's scratch owns them. */
#ifndef RDAC_SOLVE_LINEAR_MODE_SET_H
#define RDAC_SOLVE_LINEAR_MODE_SET_H

#include "discretise/system.h"

typedef struct Modes {
  System *system;
  int count;
  Complex *values, *vectors; /* [mode][number of the system] */
  double *spare;             /* of the system's size */
  Complex shift;             /* of the search */
  const struct Modes *left;  /* NULL, or those of the adjoint problem */
} Modes;

static inline int64_t mode_length(const Modes *modes) { return modes->system->size / system_width(modes->system); }
static inline Complex *mode_vector(const Modes *modes, int mode) { return modes->vectors + mode * mode_length(modes); }

/* A complex mode of real unknowns is held as two fields. Only then does the `part` below count. */
bool mode_has_two_parts(const Modes *modes, int mode);
bool modes_have_two_parts(const Modes *modes); /* any of them */

void set_lambda(Model *m, Complex value);
void mode_take(const Modes *modes, int mode, Aspect part); /* as the unknowns, with its eigenvalue as lambda */

/* The same, and copies each unknown that the script knows to a slot. Those lie `stride` apart. */
void mode_keep(const Modes *modes, int mode, Aspect part, const int *slots, int stride);

Complex mode_linear_integral(const Modes *modes, int mode, Expr *integrand); /* over the cells */
double mode_square_integral(const Modes *modes, int mode, Expr *integrand);  /* the same of a sum of squared moduli */

/* The mode, or with `conjugates` its conjugate, times a matrix times the mode. NULL stands for the regulariser. */
Complex mode_product(const Modes *modes, int mode, const RdaMatrix *matrix, bool conjugates);
Complex mode_action(const Modes *modes, int mode,
                    LinearKernels *action); /* the same, conjugated, of a form's kernels */
void mode_scale(const Modes *modes, int mode, Complex factor);
void modes_sort(const Modes *modes); /* by their real parts, where they are nearly in that order */

#endif
