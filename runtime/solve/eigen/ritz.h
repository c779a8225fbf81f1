/* Eigenpairs from a basis of an invariant subspace. */
#ifndef RDA_SOLVE_EIGEN_RITZ_H
#define RDA_SOLVE_EIGEN_RITZ_H

#include "matrix/matrix.h"

/* The pool that they are made in owns the arrays. */
typedef struct {
  int count;
  double *values, *imaginary;
  /* [pair][unknown]. Of a real problem, two conjugate pairs come in a row, the one with a negative imaginary part
   * first, and hold the real and the imaginary part of its vector. */
  double *vectors;
  bool are_orthonormal;  /* in the mass */
  const double *weights; /* unless they are that: [pair][vector of the basis], of length 1, and in the same layout */
} Pairs;

/* Each array has `count` vectors, and is borrowed. */
typedef struct {
  int count, size;      /* the second of a vector, which is twice a matrix's for a quadratic problem */
  const double *basis;  /* orthonormal */
  const double *loads;  /* M times the basis, less the rows of a kernel */
  const double *images; /* (A - shift M)^-1 times the loads */
} Subspace;

/* Unwanted pairs are left out. */
bool ritz_pairs(const RdaEigenSearch *search, const Subspace *subspace, Pool *pool, Pairs *pairs, RdaError *error);

#endif
