/* Gets a system its solver. */
#ifndef RDAC_SOLVE_LINEAR_STRATEGY_H
#define RDAC_SOLVE_LINEAR_STRATEGY_H

#include "discretise/system.h"

/* Assembles and factorises, and with a load solves too. It may raise the penalties. False if the matrix is singular.
 * A matrix after the first may be solved with older factors, to that relative tolerance. */
bool system_start(System *s, double tolerance);

#endif
