/* Gets a system its solver. Private to solve/. */
#ifndef RDAC_STRATEGY_H
#define RDAC_STRATEGY_H

#include "solve/system.h"

/* Assembles and factorises, and with a load solves too. It may raise the penalties. False if the matrix is singular.
 * A matrix after the first may be solved with older factors, to that relative tolerance. */
bool system_start(System *s, double tolerance);

#endif
