/* One solve of a system, as `solve` needs it once and `evolve` at every step. */
#ifndef RDAC_SOLVE_STEADY_H
#define RDAC_SOLVE_STEADY_H

#include "discretise/system.h"

/* Solves at the present time, by Newton's method if need be, and sets the unknowns. */
void system_solve(System *s, bool needs_new_matrix);
void system_review(System *s);         /* fills in its summary, and warns of what is doubtful in the solution */
SolveSummary system_finish(System *s); /* lets its solver go */

#endif
