/* The iterative solver for a complex symmetric matrix of one unknown, whose real and imaginary parts each keep one
 * sign, as in eddy currents and in diffusion at a frequency. It borrows the matrix. */
#ifndef RDA_SOLVE_MULTIGRID_LOSSY_H
#define RDA_SOLVE_MULTIGRID_LOSSY_H

#include "solve/backend.h"

bool lossy_takes(const RdaMatrix *matrix); /* by its kind; the signs show only in the attempt */

/* Without a cluster there is no algebraic multigrid. */
Backend *lossy_create(const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error);

#endif
