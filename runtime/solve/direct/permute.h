/* A symmetric matrix in its order of elimination. */
#ifndef RDA_SOLVE_DIRECT_PERMUTE_H
#define RDA_SOLVE_DIRECT_PERMUTE_H

#include "matrix/matrix.h"

/* The upper triangle of the matrix whose row i is row order[i] of this one, which stores a triangle and has no
 * constraints. The columns of a row come in no order, but always in the same. The pool owns the rows. */
bool permuted_triangle(const RdaMatrix *matrix, const int64_t *order, Pool *pool, Rows *rows);
/* The same of a symmetric matrix that is given by its whole rows. */
bool permuted_triangle_of_rows(const Rows *whole, const int64_t *order, Pool *pool, Rows *rows);

#endif
