/* The iterative solver for a definite matrix of one conforming unknown. It borrows the matrix. */
#ifndef RDA_SOLVE_MULTIGRID_TWO_LEVEL_H
#define RDA_SOLVE_MULTIGRID_TWO_LEVEL_H

#include "solve/backend.h"

/* For a matrix that is not distributed. Without a cluster there is no algebraic multigrid. */
Backend *two_level_create(const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error);
bool two_level_wants_algebraic(const RdaMatrix *matrix); /* whether order 1 is too large to be worth factorising */
bool two_level_pays(const RdaMatrix *matrix); /* whether it is likely to beat CHOLMOD on a second-order equation */

#endif
