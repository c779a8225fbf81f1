/* Eigenpairs from a basis of an invariant subspace. */
#ifndef RDA_RITZ_H
#define RDA_RITZ_H

#include "assembly/matrix.h"

typedef struct {
  int count;
  double *values, *imaginary;
  double *vectors; /* [pair][unknown] */
} Pairs;

/* The rows of unknowns that are a kernel. With those of a load cleared, its solution is M-orthogonal to them. */
typedef struct {
  int64_t first, end;
} Kernel;

static inline void kernel_clear(Kernel kernel, double *load) {
  memset(load + kernel.first, 0, (size_t)(kernel.end - kernel.first) * sizeof *load);
}

/* `basis` is orthonormal, and `images` holds (A - shift M)^-1 M, less the kernel's rows, of each of its vectors.
 * Unwanted pairs are left out. */
bool ritz_pairs(const RdaEigenProblem *problem, Kernel kernel, const double *basis, const double *images, int count,
                Pool *pool, Pairs *pairs, RdaError *error);

#endif
