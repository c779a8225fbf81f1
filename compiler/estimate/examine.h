/* What the estimates share, and the two that look beyond the residuals. */
#ifndef RDAC_ESTIMATE_EXAMINE_H
#define RDAC_ESTIMATE_EXAMINE_H

#include "discretise/system.h"
#include "forms/bare.h"
#include "model/cell_integrals.h"

/* examine.c. Kernels for the residuals of a system's solution, and for the adjoint weight of other fields in its
 * spaces. The model's scratch owns it all. */
typedef struct {
  const System *system;
  const double *sizes; /* of the cells */
  int part_count;      /* of the error: an operator has one, and any other equation one for each unknown */
  Examined examined;   /* of an operator */
  BareEquation bare;   /* of any other */
} Examination;

/* `given` is the equation as it was checked. If it `adapts`, gradients count even where the energy has none.
 * `imaginary` is NULL, or has the slots of the imaginary parts of a real problem's mode. */
Examination examination_of(const System *s, const Equation *given, const int *imaginary, bool adapts);

BareEquation bare_equation(const Examination *x); /* also of an operator */
Value highest_wave_of(const Examination *x, const Unknown *u);
bool is_speck(const Model *m, int cell); /* so small that a mere suspicion is no reason to halve it */

/* The squares of each part, then their energies, and for an operator of several unknowns that of the first alone. */
CellIntegrals residual_integrals(const Examination *x, int cells_visited);
CellIntegrals adjoint_weight_integrals(const Examination *x,
                                       const int *slots); /* each part; a slot for each of the system's unknowns */
CellIntegrals rounding_integrals(const Examination *x); /* of each part: the squares that round-off alone would leave */
/* The squared curls of the field in a slot, and of the first unknown. */
CellIntegrals resonant_integrals(const Examination *x, int slot, int cells_visited);
/* On the outer faces: what the spaces miss of their essential data, weighed by adjoint fields in those slots. */
Expr *dirichlet_data_effect(const Examination *x, const int *slots);

/* The integrals of the residual shares, for one solution or mode. */
typedef struct {
  int parts, count; /* the second of the sums */
  double sums[2 * RDA_MAX_UNKNOWNS];
  const double *each; /* NULL, or the same for each cell */
} Residuum;

static inline double square_in(const Residuum *r, int cell, int part) {
  return r->each[(size_t)cell * r->count + part];
}

/* The true solution has about the energy of this one and its error together. */
static inline double relative_square(const Residuum *r, int part, double square) {
  return square > 0 ? square / (r->sums[part] + r->sums[r->parts + part]) : 0;
}

/* extrema.c. The places that may hold a maximum in truth, though another leads on this mesh. NULL if the goal has no
 * extreme of the unknowns. Otherwise, for each cell, by how much it would change if the extreme were there. The
 * residuum must have all cells. */
double *competing_extrema(const Examination *x, const Residuum *r, Expr *goal, Arena *owner);

/* waves.c. What the coefficients of an eigenproblem say of its modes, whether or not a search has found them. 1 in each
 * cell that is too coarse for a wave of the present lambda, and else 0. A mode that lives there, as in a narrow well,
 * leaves no trace in the residuals of the others. `size` is what an error of lambda is judged against. The model's
 * scratch owns it. */
const double *cells_that_may_hide_modes(const Examination *x, double size);

double eigenvalue_of_longest_wave(const Examination *x); /* roughly, in size; 0 if it is not known */

#endif
