/* Newton's method. */
#ifndef RDAC_SOLVE_NEWTON_NEWTON_H
#define RDAC_SOLVE_NEWTON_NEWTON_H

#include "discretise/system.h"

void solve_by_newton(System *s); /* from the unknowns' present values, into the system's solution */

#endif
