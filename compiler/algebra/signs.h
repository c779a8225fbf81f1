/* A formula may jump with no condition in it, as g/|g| does. Sheets are found by conditions, so these are written out.
 */
#ifndef RDAC_ALGEBRA_SIGNS_H
#define RDAC_ALGEBRA_SIGNS_H

#include "algebra/expr.h"

/* Both give the same function, but on the jumps themselves. */
Expr *expr_with_signs(Algebra *a, Expr *e);          /* for quotients of |g| and roots of squares */
Expr *expr_with_signs_of_poles(Algebra *a, Expr *e); /* for atan(1/g) and tanh(1/g), and the angle of a real number */

#endif
