/* Forms whose matrices are definite if a scheme is coercive, though it need not be symmetric. */
#ifndef RDAC_SOLVE_LINEAR_COERCIVITY_H
#define RDAC_SOLVE_LINEAR_COERCIVITY_H

#include "forms/form.h"

/* Of the terms of one real unknown with its own test function. Both are zero if that is not linear in `solved`. */
Form symmetric_part(Algebra *a, const Jacobian *j, int slot, const Selection *solved);
/* The same of its highest derivatives, fluxes and penalties, with VARIABLE_BOOST on the last. It is zero too unless the
 * faces have both of those. */
Form interior_penalty_part(Algebra *a, const Jacobian *j, int slot, const Selection *solved);

#endif
