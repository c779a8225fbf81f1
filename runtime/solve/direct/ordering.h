/* The order of elimination, and the matrix in that order. */
#ifndef RDA_SOLVE_DIRECT_ORDERING_H
#define RDA_SOLVE_DIRECT_ORDERING_H

#include "matrix/matrix.h"

/* ordering.c. An order of elimination, and what the Cholesky factor of the pattern will cost in it. */
typedef struct {
  int64_t *order; /* the unknown that comes at each place; the pool owns it */
  double nonzeros, flops;
  bool has_large_fronts; /* else they are done sooner by one thread of the BLAS */
} Ordering;

bool ordering_find(const RdaMatrix *matrix, Pool *pool, Ordering *ordering, RdaError *error);

/* permute.c. A symmetric matrix in its order of elimination. The upper triangle of the matrix whose row i is row
 * order[i] of this one, which stores a triangle and has no constraints. The columns of a row come in no order, but
 * always in the same. The pool owns the rows. */
bool permuted_triangle(const RdaMatrix *matrix, const int64_t *order, Pool *pool, Rows *rows);
/* The same of a symmetric matrix that is given by its whole rows. */
bool permuted_triangle_of_rows(const Rows *whole, const int64_t *order, Pool *pool, Rows *rows);

#endif
