/* Raises the quadrature of a load in edge elements until it no longer matters. */
#ifndef RDAC_SOLVE_SETTLING_H
#define RDAC_SOLVE_SETTLING_H

#include "discretise/system.h"

/* After a solve. True if a finer rule would change the solution, which is then to be made again with that rule. `round`
 * counts the calls from 0; in the last it warns instead. */
bool load_is_unsettled(System *s, int round);

#endif
