/* Newton's method. Private to solve/. */
#ifndef RDAC_NEWTON_H
#define RDAC_NEWTON_H

#include "solve/system.h"

void solve_by_newton(System *s); /* from the unknowns' present values, into the system's solution */

#endif
