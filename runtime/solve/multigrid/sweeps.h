/* Block Gauss-Seidel on the upper triangle of a symmetric block, where it lies and in full precision: the matrix of a
 * curl problem holds its mass in the last digits. With A = L + D + U, the sweeps solve with D + L and with D + U. */
#ifndef RDA_SOLVE_MULTIGRID_SWEEPS_H
#define RDA_SOLVE_MULTIGRID_SWEEPS_H

#include "matrix/matrix.h"

typedef struct SweepKernels SweepKernels;

typedef struct {
  IndexRange blocks;
  double *room; /* for the longest row or block */
  double *sums; /* a whole vector, of which it uses its own rows and those of the separator */
} SweptPart;

/* It borrows the matrix and the blocks, and the pool that it is built in owns the rest. */
typedef struct {
  const Block *matrix;
  const double *imaginary; /* NULL, or those parts of its entries */
  const SweepKernels *kernels;
  int side; /* the doubles of a DOF in a vector */
  double sign;
  int block_count;
  const int *first_dof; /* of each block */
  int64_t *outer_start; /* of each row: its first entry outside D */
  int *alike;           /* of each row: how many from it on, in its block, have the same columns outside D */
  int64_t *inverse_start;
  double *inverses; /* of the diagonal blocks */
  int part_count;   /* that threads sweep at once; 0 if the matrix ties them together */
  SweptPart parts[MAX_PARTS], periodic;
} Sweeps;

/* Fails with RDA_INDEFINITE unless every diagonal block times `sign` is positive definite. With imaginary parts, DOFs
 * have one component, the sign is 1, and vectors hold pairs. */
bool sweeps_build(const Block *matrix, const double *imaginary, const OrderLevels *levels, double sign, Pool *pool,
                  Sweeps *s, RdaError *error);

void sweep_forward(const Sweeps *s, double *load, double *x);                         /* the load loses L x */
void sweep_backward(const Sweeps *s, const double *load, double *x, double *product); /* which gets A x */

/* For some DOFs, which rise, with a row of components each in `sums` and `values`. The first gives minus their rows of
 * U times x, and the second subtracts their columns of L times the values from y. */
void negate_upper(const Sweeps *s, const int *dofs, int count, const double *x, double *sums);
void subtract_lower(const Sweeps *s, const int *dofs, int count, const double *values, double *y);

#endif
