/* The steps of preconditioned conjugate gradients. The caller applies the preconditioner and the matrix between them,
 * and judges when to stop:
 *
 *   smoothed = M residual;  cg_turn;  product = A direction;  cg_advance by energy / cg_curvature */
#ifndef RDA_SOLVE_CONJUGATE_GRADIENTS_H
#define RDA_SOLVE_CONJUGATE_GRADIENTS_H

#include "matrix/rank_rows.h"

/* Convergence is judged by the change in the solution over a window of so many steps, as that of one is erratic. */
enum { WINDOW = 5 };

/* The pool that it is made in owns the vectors. */
typedef struct {
  const RankRows *share; /* of all its vectors, and of those that it is given; borrowed */
  int steps;             /* since the start */
  double energy;         /* residual . smoothed, at the last turn */
  double *residual, *smoothed, *direction, *product;
  double *earlier; /* the solution at the start of the window */
} ConjugateGradients;

bool cg_init(ConjugateGradients *d, const RankRows *share, Pool *pool);
void cg_start(ConjugateGradients *d, const double *load, const double *x); /* `product` must hold A x */
bool cg_turn(ConjugateGradients *d); /* false if the energy is zero, so that there is nothing more to gain */
double cg_curvature(const ConjugateGradients *d);
void cg_advance(ConjugateGradients *d, double length, double *x);

/* Minus the change of x over the window. It is valid until the next window is opened, which must follow. */
double *cg_close_window(ConjugateGradients *d, const double *x);
void cg_open_window(ConjugateGradients *d, const double *x);

/* At the end of each window, in a space with coarse levels. `last_change` starts as 0. */
bool cg_has_settled(ConjugateGradients *d, const RdaSpace *space, double *x, bool is_first_solve, double *last_change);

#endif
