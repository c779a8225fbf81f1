/* An order of elimination, and what the Cholesky factor of the pattern will cost in it. */
#ifndef RDA_SOLVE_DIRECT_ORDERING_H
#define RDA_SOLVE_DIRECT_ORDERING_H

#include "matrix/matrix.h"

typedef struct {
  int64_t *order; /* the unknown that comes at each place; the pool owns it */
  double nonzeros, flops;
  bool has_large_fronts; /* else they are done sooner by one thread of the BLAS */
} Ordering;

bool ordering_find(const RdaMatrix *matrix, Pool *pool, Ordering *ordering, RdaError *error);

#endif
