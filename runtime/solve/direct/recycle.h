/* A factorisation that outlives its matrix, as those of Newton's method and of time steps can. */
#ifndef RDA_SOLVE_DIRECT_RECYCLE_H
#define RDA_SOLVE_DIRECT_RECYCLE_H

#include "solve/backend.h"

/* It borrows the matrix, and owns the order of elimination and the factors. */
Backend *recycler_create(const RdaMatrix *matrix, RdaMethod method, RdaError *error);

#endif
