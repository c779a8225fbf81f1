/* A continuous space has no jumps to upwind. Private to solve/. */
#ifndef RDAC_WIGGLES_H
#define RDAC_WIGGLES_H

#include "solve/discrete.h"

void warn_of_wiggles(
    const Discrete *d); /* in the unknowns' present values, where an operator's flow outruns its stiffness */

#endif
