/* The factorisations. Each copies the matrix, and LU borrows the ordering. The caller owns the backend. */
#ifndef RDA_DIRECT_H
#define RDA_DIRECT_H

#include "solve/backend.h"
#include "solve/direct/ordering.h"

Backend *cholesky_create(const RdaMatrix *matrix, const Ordering *ordering, RdaError *error);
Backend *lu_create(const RdaMatrix *matrix, const Ordering *ordering, RdaMethod method,
                   RdaError *error); /* RDA_KLU or RDA_UMFPACK */

#define DIRECT_WAY_OUT "use 'solver multigrid', take fewer cells, or spread the problem over more machines with mpirun"

#endif
