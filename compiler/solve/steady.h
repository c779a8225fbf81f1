/* Solving a system at one time. */
#ifndef RDAC_SOLVE_STEADY_H
#define RDAC_SOLVE_STEADY_H

#include "discretise/system.h"

/* steady.c. Solves at the present time, by Newton's method if need be, and sets the unknowns. */
void system_solve(System *s, bool needs_new_matrix);
void system_review(System *s);         /* fills in its summary, and warns of what is doubtful in the solution */
SolveSummary system_finish(System *s); /* lets its solver go */

/* settling.c. Raises the quadrature of a load in edge elements until it no longer matters. After a solve. True if a
 * finer rule would change the solution, which is then to be made again with that rule. `round` counts the calls from 0;
 * in the last it warns instead. */
bool load_is_unsettled(System *s, int round);

#endif
