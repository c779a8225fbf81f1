/* Linear operators y = B x, of which preconditioners are made. Each is the first member of its own state. */
#ifndef RDA_SOLVE_OPERATOR_H
#define RDA_SOLVE_OPERATOR_H

#include "api/runtime.h"

/* On a cluster it need only read and write this rank's rows. */
typedef struct Operator {
  bool (*apply)(struct Operator *self, const double *x, double *y, RdaError *error);
} Operator;

static inline bool operator_apply(Operator *b, const double *x, double *y, RdaError *error) {
  return b->apply(b, x, y, error);
}

/* diag(B0, B1, ...), whose blocks may be any operators, such as others of these. It borrows them. */
typedef struct {
  Operator base;
  int count;
  const int64_t *offsets;             /* the first row of each block, and the end */
  Operator *blocks[RDA_MAX_UNKNOWNS]; /* NULL for zero */
} BlockDiagonal;

BlockDiagonal block_diagonal(int count, const int64_t *offsets); /* of zeros */

#endif
