/* The matrix of a coarse level. */
#ifndef RDA_SOLVE_MULTIGRID_GALERKIN_H
#define RDA_SOLVE_MULTIGRID_GALERKIN_H

#include "matrix/mirror.h"

/* The upper triangle of P'AP, in the pool; on a cluster, what this rank's rows of A add to it. False if memory runs
 * out. */
bool galerkin_product(const Mirror *fine, const Transfer *transfer, Pool *pool, Block *coarse);

#endif
