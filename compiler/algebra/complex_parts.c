/* Each node keeps its two parts once they have been worked out. Roots, logarithms and inverse functions take their
 * principal values. */
#include "algebra/complex_parts.h"

#include <complex.h>
#include <stdlib.h>

#include "algebra/numbers.h"

typedef struct {
  Expr *re, *im;
} Parts;

Expr *expr_of_parts(Algebra *a, Expr *re, Expr *im) {
  return expr_is(im, 0) ? re : expr_add(a, re, expr_multiply(a, expr_unit(a), im));
}

const char *complex_text(Context *c, Complex number, int digits) {
  const char *re = format(c, "%.*g", digits, creal(number));
  return cimag(number) == 0 ? re
                            : format(c, "%s %c %.*gi", re, cimag(number) < 0 ? '-' : '+', digits, fabs(cimag(number)));
}

static Expr *square_of(Algebra *a, Parts p) { return expr_add(a, expr_power(a, p.re, 2), expr_power(a, p.im, 2)); }

static Parts parts_of(Algebra *a, Expr *e);

Expr *complex_call(Algebra *a, Function function, Expr *x, Expr *y) {
  if (function <= FN_LOG || function == FN_POW) return NULL;
  Complex first;
  switch (function) {
  case FN_LAGGED:
  case FN_CONSERVED:
  case FN_SHEET: return NULL;
  case FN_ABS:
    return expr_is_number(x, &first) ? expr_constant(a, cabs(first)) : expr_power(a, square_of(a, parts_of(a, x)), 0.5);
  case FN_EQUAL:
    return expr_if(a, expr_plain_call(a, FN_EQUAL, expr_re(a, x), expr_re(a, y)),
                   expr_plain_call(a, FN_EQUAL, expr_im(a, x), expr_im(a, y)), expr_constant(a, 0));
  case FN_LESS:
  case FN_LESS_EQUAL: fail(a->context, a->context->here, "complex values have no order; compare their re, im or abs");
  default:
    fail(a->context, a->context->here, "%s needs real values, and this one is complex; take its re, im or abs",
         function_name(function));
  }
}

/* ---- Parts ---- */

static Parts times(Algebra *a, Parts p, Parts q) {
  return (Parts){expr_subtract(a, expr_multiply(a, p.re, q.re), expr_multiply(a, p.im, q.im)),
                 expr_add(a, expr_multiply(a, p.re, q.im), expr_multiply(a, p.im, q.re))};
}

static Parts scaled(Algebra *a, Expr *factor, Parts p) {
  return (Parts){expr_multiply(a, factor, p.re), expr_multiply(a, factor, p.im)};
}

static Expr *of(Algebra *a, Function function, Expr *x) { return expr_plain_call(a, function, x, NULL); }

/* A zero with a minus sign must not take a negative number to the other side of the cut. */
static Expr *angle_of(Algebra *a, Parts p) {
  Expr *zero = expr_constant(a, 0);
  return expr_plain_call(a, FN_ATAN2, expr_if(a, expr_plain_call(a, FN_EQUAL, p.im, zero), zero, p.im), p.re);
}

static Parts polar(Algebra *a, Expr *size, Expr *angle) {
  return scaled(a, size, (Parts){of(a, FN_COS, angle), of(a, FN_SIN, angle)});
}

static Parts power(Algebra *a, Parts base, double exponent) {
  if (exponent == 1) return base;
  if (!is_small_whole(exponent))
    return polar(a, expr_power(a, square_of(a, base), exponent / 2), expr_scale(a, exponent, angle_of(a, base)));
  if (exponent < 0)
    return power(a, scaled(a, expr_power(a, square_of(a, base), -1), (Parts){base.re, expr_scale(a, -1, base.im)}),
                 -exponent);
  const Parts half = power(a, base, floor(exponent / 2)), square = times(a, half, half);
  return fmod(exponent, 2) != 0 ? times(a, square, base) : square;
}

static Expr *unit_times(Algebra *a, double factor, Expr *x) {
  return expr_scale(a, factor, expr_multiply(a, expr_unit(a), x));
}

static Expr *one_plus(Algebra *a, Expr *x) { return expr_add(a, expr_constant(a, 1), x); }

/* The same function, in terms of those whose parts are known. */
static Expr *by_simpler_functions(Algebra *a, Function function, Expr *x, Expr *y) {
  switch (function) {
  case FN_SINH: return unit_times(a, -1, of(a, FN_SIN, unit_times(a, 1, x)));
  case FN_COSH: return of(a, FN_COS, unit_times(a, 1, x));
  case FN_TAN: return unit_times(a, -1, of(a, FN_TANH, unit_times(a, 1, x)));
  case FN_ACOS: return expr_subtract(a, expr_constant(a, M_PI / 2), of(a, FN_ASIN, x));
  case FN_ASIN: {
    Expr *root = expr_power(a, one_plus(a, expr_scale(a, -1, expr_power(a, x, 2))), 0.5);
    return unit_times(a, -1, of(a, FN_LOG, expr_add(a, unit_times(a, 1, x), root)));
  }
  case FN_ATAN:
    return unit_times(a, 0.5,
                      expr_subtract(a, of(a, FN_LOG, one_plus(a, unit_times(a, -1, x))),
                                    of(a, FN_LOG, one_plus(a, unit_times(a, 1, x)))));
  default: {
    const Parts base = parts_of(a, x);
    Expr *logarithm = expr_of_parts(a, expr_scale(a, 0.5, of(a, FN_LOG, square_of(a, base))), angle_of(a, base));
    return function == FN_LOG ? logarithm : of(a, FN_EXP, expr_multiply(a, y, logarithm));
  }
  }
}

/* Both sinh and cosh overflow long before their ratio does, so each is first divided by the cosh of the real part. */
static Parts hyperbolic_tangent(Algebra *a, Parts p) {
  Expr *tangent = of(a, FN_TANH, p.re), *cosine = of(a, FN_COS, p.im),
       *damped = expr_multiply(a, cosine, expr_power(a, of(a, FN_COSH, p.re), -2)),
       *square = expr_add(a, expr_power(a, tangent, 2), expr_multiply(a, cosine, damped));
  return scaled(a, expr_power(a, square, -1), (Parts){tangent, expr_multiply(a, of(a, FN_SIN, p.im), damped)});
}

static Parts parts_of_call(Algebra *a, const Expr *e) {
  Expr *x = e->operands[0].expr;
  const Parts p = parts_of(a, x);
  switch ((Function)e->code) {
  case FN_CONSERVED: return (Parts){of(a, FN_CONSERVED, p.re), of(a, FN_CONSERVED, p.im)};
  case FN_LAGGED: return (Parts){of(a, FN_LAGGED, p.re), of(a, FN_LAGGED, p.im)};
  case FN_SHEET:
    return (Parts){expr_plain_call(a, FN_SHEET, x, expr_re(a, e->operands[1].expr)),
                   expr_plain_call(a, FN_SHEET, x, expr_im(a, e->operands[1].expr))};
  case FN_EXP: return polar(a, of(a, FN_EXP, p.re), p.im);
  case FN_TANH: return hyperbolic_tangent(a, p);
  case FN_SIN:
    return (Parts){expr_multiply(a, of(a, FN_SIN, p.re), of(a, FN_COSH, p.im)),
                   expr_multiply(a, of(a, FN_COS, p.re), of(a, FN_SINH, p.im))};
  case FN_COS:
    return (Parts){expr_multiply(a, of(a, FN_COS, p.re), of(a, FN_COSH, p.im)),
                   expr_scale(a, -1, expr_multiply(a, of(a, FN_SIN, p.re), of(a, FN_SINH, p.im)))};
  default: return parts_of(a, by_simpler_functions(a, (Function)e->code, x, e->operands[e->count - 1].expr));
  }
}

static Parts parts_of_product(Algebra *a, const Expr *e) {
  Operand *real = NEW(a->context, Operand, e->count);
  Parts product = {expr_constant(a, 1), expr_constant(a, 0)};
  int count = 0;
  for (const Operand *f = e->operands; f < e->operands + e->count; f++) {
    if (expr_is_complex(f->expr)) product = times(a, product, power(a, parts_of(a, f->expr), f->number));
    else real[count++] = *f;
  }
  return scaled(a, expr_product(a, real, count), product);
}

static Parts parts_of_leaf(Algebra *a, Leaf re) {
  if (re.kind == LEAF_IMAGINARY) return (Parts){expr_constant(a, 0), expr_constant(a, 1)};
  Leaf im = re;
  re.aspect = ASPECT_RE;
  im.aspect = ASPECT_IM;
  return (Parts){expr_leaf(a, re), expr_leaf(a, im)};
}

/* Of a sum, a choice, an integral or a point value. */
static Parts parts_of_linear(Algebra *a, const Expr *e) {
  Expr **re = NEW(a->context, Expr *, e->count), **im = NEW(a->context, Expr *, e->count);
  for (int i = 0; i < e->count; i++) {
    const bool is_linear_in_it = e->kind == EXPR_SUM || (e->kind == EXPR_IF ? i > 0 : i == 0);
    const Parts p = parts_of(a, e->operands[i].expr);
    re[i] = p.re;
    im[i] = is_linear_in_it ? p.im : p.re;
  }
  Expr without_constant = *e;
  without_constant.value = 0;
  return (Parts){expr_plain_rebuild(a, e, re), expr_plain_rebuild(a, &without_constant, im)};
}

static Parts parts_of(Algebra *a, Expr *e) {
  if (!expr_is_complex(e)) return (Parts){e, expr_constant(a, 0)};
  if (e->re) return (Parts){e->re, e->im};

  const Location outer = a->origin;
  a->origin = e->origin;
  const Parts p = e->kind == EXPR_LEAF      ? parts_of_leaf(a, e->leaf)
                  : e->kind == EXPR_PRODUCT ? parts_of_product(a, e)
                  : e->kind == EXPR_CALL    ? parts_of_call(a, e)
                                            : parts_of_linear(a, e);
  a->origin = outer;
  e->re = p.re;
  e->im = p.im;
  return p;
}

Expr *expr_re(Algebra *a, Expr *e) { return expr_is_complex(e) ? parts_of(a, e).re : e; }
Expr *expr_im(Algebra *a, Expr *e) { return parts_of(a, e).im; }
Expr *expr_angle(Algebra *a, Expr *e) { return angle_of(a, parts_of(a, e)); }

Expr *expr_aspect(Algebra *a, Expr *e, Aspect aspect) {
  return aspect == ASPECT_RE ? expr_re(a, e) : aspect == ASPECT_IM ? expr_im(a, e) : e;
}

Expr *expr_conjugate(Algebra *a, Expr *e) {
  return expr_is_complex(e) ? expr_of_parts(a, expr_re(a, e), expr_scale(a, -1, expr_im(a, e))) : e;
}
