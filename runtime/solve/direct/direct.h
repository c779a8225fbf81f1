/* The direct solvers, as backends. */
#ifndef RDA_SOLVE_DIRECT_DIRECT_H
#define RDA_SOLVE_DIRECT_DIRECT_H

#include "solve/backend.h"
#include "solve/direct/ordering.h"

/* direct.c. The factorisations. Each copies the matrix, and borrows the ordering. The caller owns the backend. */
Backend *cholesky_create(const RdaMatrix *matrix, const Ordering *ordering, RdaMethod method, RdaError *error);
/* By RDA_KLU, RDA_UMFPACK, RDA_SERIAL_MUMPS or RDA_FRONTAL. Its `method` tells if that has changed. */
Backend *pivoted_create(const RdaMatrix *matrix, const Ordering *ordering, RdaMethod method, RdaError *error);

#define DIRECT_WAY_OUT "use 'solver multigrid', take fewer cells, or spread the problem over more machines with mpirun"

/* recycle.c. A factorisation that outlives its matrix, as those of Newton's method and of time steps can. It borrows
 * the matrix, and owns the order of elimination and the factors. */
Backend *recycler_create(const RdaMatrix *matrix, RdaMethod method, RdaError *error);

#endif
