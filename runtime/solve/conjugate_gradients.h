/* The steps of preconditioned conjugate gradients. The caller applies the preconditioner and the matrix between them,
 * and judges when to stop:
 *
 *   smoothed = M residual;  descent_turn;  product = A direction;  descent_advance by energy / descent_curvature */
#ifndef RDA_SOLVE_CONJUGATE_GRADIENTS_H
#define RDA_SOLVE_CONJUGATE_GRADIENTS_H

#include "matrix/rank_rows.h"

/* Convergence is judged by the change in the solution over a window of so many steps, as that of one is erratic. */
enum { WINDOW = 5 };

/* The pool that it is made in owns the vectors. */
typedef struct {
  const Share *share; /* of all its vectors, and of those that it is given; borrowed */
  int steps;          /* since the start */
  double energy;      /* residual . smoothed, at the last turn */
  double *residual, *smoothed, *direction, *product;
  double *earlier; /* the solution at the start of the window */
} Descent;

bool descent_init(Descent *d, const Share *share, Pool *pool);
void descent_start(Descent *d, const double *load, const double *x); /* `product` must hold A x */
bool descent_turn(Descent *d); /* false if the energy is zero, so that there is nothing more to gain */
double descent_curvature(const Descent *d);
void descent_advance(Descent *d, double length, double *x);

/* Minus the change of x over the window. It is valid until the next window is opened, which must follow. */
double *descent_close_window(Descent *d, const double *x);
void descent_open_window(Descent *d, const double *x);

/* At the end of each window, in a space with coarse levels. `last_change` starts as 0. */
bool descent_has_settled(Descent *d, const RdaSpace *space, double *x, bool is_first_solve, double *last_change);

#endif
