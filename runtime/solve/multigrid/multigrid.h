/* The multigrid solvers, as backends, and the tests of whether they suit a matrix. */
#ifndef RDA_SOLVE_MULTIGRID_MULTIGRID_H
#define RDA_SOLVE_MULTIGRID_MULTIGRID_H

#include "solve/backend.h"

/* multigrid.c. Multigrid for a symmetric definite matrix of one unknown, whose space has coarse levels. */
Backend *multigrid_create(const RdaMatrix *matrix, RdaError *error); /* the caller owns it */
bool multigrid_pays(const RdaMatrix *matrix);                        /* whether it is likely to beat CHOLMOD */

/* two_level.c. The iterative solver for a definite matrix of one conforming unknown. It borrows the matrix. For a
 * matrix that is not distributed. Without a cluster there is no algebraic multigrid. */
Backend *two_level_create(const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error);
bool two_level_wants_algebraic(const RdaMatrix *matrix); /* whether order 1 is too large to be worth factorising */
bool two_level_pays(const RdaMatrix *matrix);            /* whether it is likely to beat CHOLMOD */

/* lossy.c. The iterative solver for a complex symmetric matrix of one unknown, whose real and imaginary parts each keep
 * one sign, as in eddy currents and in diffusion at a frequency. It borrows the matrix. */
bool lossy_takes(const RdaMatrix *matrix); /* by its kind; the signs show only in the attempt */

/* Without a cluster there is no algebraic multigrid. */
Backend *lossy_create(const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error);

/* regularity.c. An iteration solves a singular system without complaint, if the load allows. These checks find such a
 * matrix, and fail with RDA_NOT_CONVERGED, which leaves it to a factorisation. All ranks call them together. */
bool check_gradients(const RdaMatrix *matrix, RdaError *error); /* that each has more energy than round-off */
bool check_softest_mode(const RdaMatrix *upper, Backend *factors, RdaError *error); /* of a single block */
bool check_known_solution(const RdaMatrix *matrix, Backend *iteration, RdaError *error);

#endif
