/* Eigenpairs from a basis of an invariant subspace. */
#ifndef RDA_RITZ_H
#define RDA_RITZ_H

#include "assembly/matrix.h"

typedef struct {
  int count;
  double *values, *imaginary;
  double *vectors; /* [pair][unknown] */
} Pairs;

/* `basis` is orthonormal, and `images` holds (A - shift M)^-1 M of each of its vectors. Unwanted pairs are left out. */
bool ritz_pairs(const RdaEigenProblem *problem, const double *basis, const double *images, int count, Pool *pool,
                Pairs *pairs, RdaError *error);

#endif
