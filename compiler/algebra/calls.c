/* The constructors that must first take complex operands apart: those of functions that are not analytic, and of all
 * that is measured, which is real. */
#include "algebra/complex_parts.h"

Expr *expr_call(Algebra *a, Function function, Expr *x, Expr *y) {
  const bool has_complex = expr_is_complex(x) || (y && expr_is_complex(y));
  Expr *in_parts = has_complex && !(function == FN_EQUAL && x == y) ? complex_call(a, function, x, y) : NULL;
  return in_parts ? in_parts : expr_plain_call(a, function, x, y);
}

Expr *expr_sign(Algebra *a, Expr *x) {
  Expr *zero = expr_constant(a, 0), *one = expr_constant(a, 1);
  if (!expr_is_complex(x)) return expr_if(a, expr_call(a, FN_LESS, x, zero), expr_constant(a, -1), one);
  return expr_if(a, expr_call(a, FN_EQUAL, x, zero), one, expr_divide(a, x, expr_call(a, FN_ABS, x, NULL)));
}

static bool is_measured_in_parts(const Expr *e) { return expr_is_complex(e) && !(e->uses & USES(LEAF_TEST)); }

Expr *expr_integral(Algebra *a, RdaMeasure measure, Expr *integrand) {
  if (is_measured_in_parts(integrand))
    return expr_of_parts(a, expr_integral(a, measure, expr_re(a, integrand)),
                         expr_integral(a, measure, expr_im(a, integrand)));
  return expr_plain_rebuild(a, &(Expr){.kind = EXPR_INTEGRAL, .code = (int)measure, .count = 1}, &integrand);
}

Expr *expr_at(Algebra *a, Expr *value, Expr *const point[3]) {
  if (is_measured_in_parts(value))
    return expr_of_parts(a, expr_at(a, expr_re(a, value), point), expr_at(a, expr_im(a, value), point));
  return expr_plain_rebuild(a, &(Expr){.kind = EXPR_AT, .count = 4}, (Expr *[]){value, point[0], point[1], point[2]});
}

Expr *expr_rebuild(Algebra *a, const Expr *e, Expr *const *operands) {
  switch (e->kind) {
  case EXPR_CALL: return expr_call(a, (Function)e->code, operands[0], e->count > 1 ? operands[1] : NULL);
  case EXPR_INTEGRAL: return expr_integral(a, (RdaMeasure)e->code, operands[0]);
  case EXPR_AT: return expr_at(a, operands[0], operands + 1);
  case EXPR_PEAK: return expr_peak(a, e->code, operands[0], operands[1]);
  default: return expr_plain_rebuild(a, e, operands);
  }
}
