/* Eigenpairs from a basis of an invariant subspace. */
#ifndef RDA_RITZ_H
#define RDA_RITZ_H

#include "assembly/matrix.h"

/* The pool that they are made in owns the arrays. */
typedef struct {
  int count;
  double *values, *imaginary;
  double *vectors; /* [pair][unknown] */
} Pairs;

/* Each array has `count` vectors, and is borrowed. */
typedef struct {
  int count;
  const double *basis;  /* orthonormal */
  const double *loads;  /* M times the basis, less the rows of a kernel */
  const double *images; /* (A - shift M)^-1 times the loads */
} Subspace;

/* Unwanted pairs are left out. */
bool ritz_pairs(const RdaEigenProblem *problem, const Subspace *subspace, Pool *pool, Pairs *pairs, RdaError *error);

#endif
