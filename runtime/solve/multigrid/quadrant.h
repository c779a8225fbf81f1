/* A complex symmetric matrix K as z (G + iH), with real G and H. The real and the imaginary part of a passive medium's
 * K each keep one sign, so x* K x stays in one quadrant. With z in the middle of that, G is definite and at least as
 * large as H, whatever the loss. */
#ifndef RDA_SOLVE_MULTIGRID_QUADRANT_H
#define RDA_SOLVE_MULTIGRID_QUADRANT_H

#include "matrix/matrix.h"

#include <complex.h>

/* It borrows the space, and the pool that it is built in owns the rest. */
typedef struct {
  double complex turn; /* z */
  RdaMatrix auxiliary; /* G */
  double *rest;        /* the entries of H, in the same pattern */
  double *stripes;
} Quadrant;

/* The rows of given values are not turned: they keep the size of their diagonal, in G. */
bool quadrant_build(const RdaMatrix *matrix, Pool *pool, Quadrant *q);
void quadrant_turn_load(const Quadrant *q, const RdaMatrix *matrix, const double *load, double *turned);
void quadrant_multiply(const Quadrant *q, const double *x, double *y); /* y = (G + iH) x, in pairs */

#endif
