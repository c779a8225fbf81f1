/* Tests whether an operator's penalties make its scheme stable, and finds some that do. */
#ifndef RDAC_SOLVE_LINEAR_PENALTY_H
#define RDAC_SOLVE_LINEAR_PENALTY_H

#include "discretise/system.h"

/* Automatic penalties are raised in the model's variables. With `must_hold`, one that is too small is an error. */
PenaltyVerdict penalty_check(const System *s, bool must_hold);
void penalty_report(System *s); /* to its summary */

#endif
