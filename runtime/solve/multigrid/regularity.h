/* An iteration solves a singular system without complaint, if the load allows. These checks find such a matrix, and
 * fail with RDA_NOT_CONVERGED, which leaves it to a factorisation. All ranks call them together. */
#ifndef RDA_SOLVE_MULTIGRID_REGULARITY_H
#define RDA_SOLVE_MULTIGRID_REGULARITY_H

#include "solve/backend.h"

bool check_gradients(const RdaMatrix *matrix, RdaError *error); /* that each has more energy than round-off */
bool check_softest_mode(const RdaMatrix *upper, Backend *factors, RdaError *error); /* of a single block */
bool check_known_solution(const RdaMatrix *matrix, Backend *iteration, RdaError *error);

#endif
