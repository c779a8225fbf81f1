/* Complex expressions. They are built from i and from complex leaves by the usual operations, which treat them as
 * analytic. Whatever is not analytic, such as a modulus, is written at once in the real parts of those leaves. */
#ifndef RDAC_ALGEBRA_COMPLEX_PARTS_H
#define RDAC_ALGEBRA_COMPLEX_PARTS_H

#include "algebra/expr.h"

static inline Expr *expr_lambda(Algebra *a, bool is_complex) {
  return expr_leaf(
      a, (Leaf){.kind = LEAF_VARIABLE, .index = VARIABLE_LAMBDA, .aspect = is_complex ? ASPECT_COMPLEX : ASPECT_REAL});
}

Expr *expr_of_parts(Algebra *a, Expr *re, Expr *im);
const char *complex_text(Context *c, Complex number, int digits); /* as a script would write it */

Expr *expr_re(Algebra *a, Expr *e);
Expr *expr_im(Algebra *a, Expr *e);
Expr *expr_aspect(Algebra *a, Expr *e, Aspect aspect); /* one of those two, or else all of it */
Expr *expr_conjugate(Algebra *a, Expr *e);
Expr *expr_angle(Algebra *a, Expr *e); /* above -pi, and up to pi */

/* For calls.c: gives a call with a complex argument, or NULL if that is to stay as it is. */
Expr *complex_call(Algebra *a, Function function, Expr *x, Expr *y);

#endif
