/* Proofs of identities, for the decisions that a result depends on: whether a form is symmetric, which trace a
 * boundary condition gives, and whether an operator sees gradients. */
#ifndef RDAC_ALGEBRA_PROVE_H
#define RDAC_ALGEBRA_PROVE_H

#include "algebra/expr.h"

/* True only if the two are equal everywhere, up to the rounding of their numbers, given that n is a unit vector. False
 * means that there is no proof, not that they differ. */
bool expr_equal(Algebra *a, Expr *x, Expr *y);

/* The number that the expression is everywhere, if that can be proved; or else the expression. */
Expr *expr_as_constant(Algebra *a, Expr *e);

#endif
