/* Block Gauss-Seidel on the upper triangle of a symmetric block, where it lies and in full precision: the matrix of a
 * curl problem holds its mass in the last digits. With A = L + D + U, the sweeps solve with D + L and with D + U. */
#ifndef RDA_SWEEPS_H
#define RDA_SWEEPS_H

#include "assembly/matrix.h"

/* It borrows the matrix and the blocks, and the pool that it is built in owns the rest. */
typedef struct {
  const Block *matrix;
  double sign;
  int block_count;
  const int *first_node; /* of each block */
  int64_t *outer_start;  /* of each row: its first entry outside D */
  int *alike;            /* of each row: how many from it on, in its block, have the same columns outside D */
  double *room;          /* for the longest row or block */
  int64_t *inverse_start;
  double *inverses; /* of the diagonal blocks */
} Sweeps;

/* Fails with RDA_INDEFINITE unless every diagonal block times `sign` is positive definite. */
bool sweeps_build(const Block *matrix, const OrderLevels *levels, double sign, Pool *pool, Sweeps *s, RdaError *error);

void sweep_forward(const Sweeps *s, double *load, double *x);                         /* the load loses L x */
void sweep_backward(const Sweeps *s, const double *load, double *x, double *product); /* which gets A x */

/* For one node: sums -= its rows of U times x, and y += factor times its columns of L times its values. */
void subtract_upper(const Sweeps *s, int node, const double *x, double *sums);
void add_lower(const Sweeps *s, int node, double factor, const double *values, double *y);

#endif
