/* A symmetric matrix as L Lᵀ, without pivots: a real one that is positive definite, or a complex one. CHOLMOD lays L
 * out and solves with it, but it is filled here, since CHOLMOD has no complex symmetric factor, and leaves the threads
 * to the BLAS, which can use them only in the largest supernodes. */
#ifndef RDA_SOLVE_DIRECT_SUPERNODAL_H
#define RDA_SOLVE_DIRECT_SUPERNODAL_H

#include "matrix/matrix.h"

typedef struct Supernodal Supernodal;

/* `lower` has the columns of the lower triangle, in the order of elimination. Only their pattern is read. The caller
 * owns the result, which is NULL if memory runs out. */
Supernodal *supernodal_create(const Rows *lower);

/* For any matrix of that pattern, and the same to the bit for any number of threads. Fails with RDA_INDEFINITE if a
 * real one is not definite, or the square of an entry of a complex L passes `most_growth`. */
bool supernodal_factorise(Supernodal *s, const Rows *lower, double most_growth, RdaError *error);
bool supernodal_factorise_by_cholmod(Supernodal *s, const Rows *lower, RdaError *error); /* of a real one */

/* Row i of the factor is row order[i] of both vectors, which may be one. False if memory runs out. */
bool supernodal_solve(Supernodal *s, const int64_t *order, const double *load, double *solution);
void supernodal_free(Supernodal *s);

#endif
