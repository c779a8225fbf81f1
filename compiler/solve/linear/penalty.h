/* Whether the penalties make a form coercive, and their rise until they do. */
#ifndef RDAC_SOLVE_LINEAR_PENALTY_H
#define RDAC_SOLVE_LINEAR_PENALTY_H

#include "discretise/system.h"

/* penalty.c. Tests whether an operator's penalties make its scheme stable, and finds some that do. Automatic penalties
 * are raised in the model's variables. With `must_hold`, one that is too small is an error. */
PenaltyVerdict penalty_check(const System *s, bool must_hold);
void penalty_report(System *s); /* to its summary */

/* coercivity.c. Forms whose matrices are definite if a scheme is coercive, though it need not be symmetric. Of the
 * terms of one real unknown with its own test function. Both are zero if that is not linear in `solved`. */
Form symmetric_part(Algebra *a, const Jacobian *j, int slot, const Selection *solved);
/* The same of its highest derivatives, fluxes and penalties, with VARIABLE_BOOST on the last. It is zero too unless the
 * faces have both of those. */
Form interior_penalty_part(Algebra *a, const Jacobian *j, int slot, const Selection *solved);

#endif
