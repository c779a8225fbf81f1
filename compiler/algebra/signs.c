/* With s the sign of g:  sqrt(g^2) = |g|,  |g| = s g,  and f(p/g) = s f(p/|g|) for an odd f. */
#include "algebra/signs.h"

#include "algebra/sheets.h"

#include <math.h>

static bool is_real_formula(const Expr *e) {
  return e->uses & USES(LEAF_COORDINATE) &&
         !(e->uses & (USES(LEAF_FIELD) | USES(LEAF_RATE) | USES(LEAF_TEST) | USES_COMPLEX | USES_SHEET));
}

static bool is_call_of(const Expr *e, Function function) { return e->kind == EXPR_CALL && e->code == (int)function; }
static bool is_odd(double number) { return fabs(fmod(number, 2)) == 1; }

/* 1 - cos^2 as sin^2, and the other way round. */
static Expr *by_pythagoras(Algebra *a, Expr *e) {
  if (e->kind != EXPR_SUM || e->count != 1 || e->operands->number != -e->value) return e;
  const Expr *square = e->operands->expr;
  if (square->kind != EXPR_PRODUCT || square->count != 1 || square->operands->number != 2) return e;
  const Expr *wave = square->operands->expr;
  if (!is_call_of(wave, FN_SIN) && !is_call_of(wave, FN_COS)) return e;
  Expr *other = expr_call(a, wave->code == FN_SIN ? FN_COS : FN_SIN, wave->operands->expr, NULL);
  return expr_scale(a, e->value, expr_power(a, other, 2));
}

/* Appends a factor, with a root of squares as powers of sizes. */
static void add_factor(Algebra *a, Operand factor, Operands *factors) {
  const bool is_root = factor.number != floor(factor.number) && is_real_formula(factor.expr);
  const Operand base = expr_factored(is_root ? by_pythagoras(a, factor.expr) : factor.expr);
  bool is_square = is_root && base.number > 0 && base.expr->kind == EXPR_PRODUCT;
  for (int i = 0; is_square && i < base.expr->count; i++) is_square = fmod(base.expr->operands[i].number, 2) == 0;
  if (!is_square) {
    PUSH(a->context, *factors, factor);
    return;
  }

  PUSH(a->context, *factors, (Operand){expr_constant(a, base.number), factor.number});
  for (const Operand *f = base.expr->operands; f < base.expr->operands + base.expr->count; f++)
    PUSH(a->context, *factors, (Operand){expr_call(a, FN_ABS, f->expr, NULL), f->number * factor.number});
}

static double leading_number(const Expr *e) { return e->kind == EXPR_SUM ? e->operands->number : 1; }

/* As a multiple of one of the factors if it is one, so that the two cancel. */
static Operand in_terms_of(Algebra *a, Expr *g, const Operands *factors) {
  for (int i = 0; i < factors->count; i++) {
    Expr *other = factors->items[i].expr;
    const double ratio = leading_number(g) / leading_number(other);
    if (expr_scale(a, ratio, other) == g) return (Operand){other, ratio};
  }
  return (Operand){g, 1};
}

static Expr *sign_quotient(Rewriter *self, Expr *e) {
  Algebra *a = self->algebra;
  if (expr_is_sheet(e)) return e;
  if (e->kind != EXPR_PRODUCT) return NULL;
  Operands factors = {0};
  bool divides = false, is_changed = false;
  for (const Operand *f = e->operands; f < e->operands + e->count; f++) {
    Expr *base = rewrite(self, f->expr);
    is_changed |= base != f->expr;
    divides |= f->number < 0 && f->expr->uses & USES(LEAF_COORDINATE);
    add_factor(a, (Operand){base, f->number}, &factors);
  }

  for (int i = 0, count = factors.count; divides && i < count; i++) {
    const Operand f = factors.items[i];
    if (!is_call_of(f.expr, FN_ABS) || !is_odd(f.number) || !is_real_formula(f.expr)) continue;
    Expr *g = f.expr->operands->expr;
    const Operand multiple = in_terms_of(a, g, &factors);
    factors.items[i].expr = multiple.expr;
    PUSH(a->context, factors, (Operand){expr_constant(a, multiple.number), f.number});
    PUSH(a->context, factors, (Operand){expr_sign(a, g), 1});
  }
  return is_changed || factors.count != e->count ? expr_product(a, factors.items, factors.count) : e;
}

Expr *expr_with_signs(Algebra *a, Expr *e) {
  return rewrite(&(Rewriter){a, USES(LEAF_COORDINATE), sign_quotient, MEMO_MAP, 0}, e);
}

static Expr *sign_pole(Rewriter *self, Expr *e) {
  Algebra *a = self->algebra;
  if (expr_is_sheet(e)) return e;
  if (e->kind != EXPR_CALL || !is_real_formula(e)) return NULL;
  Expr *zero = expr_constant(a, 0);
  if (e->code == FN_ATAN2 && e->operands->expr == zero)
    return expr_scale(a, M_PI, expr_call(a, FN_LESS, e->operands[1].expr, zero));
  const Operand argument = expr_factored(e->operands->expr);
  if ((e->code != FN_ATAN && e->code != FN_TANH) || argument.expr->kind != EXPR_PRODUCT) return NULL;

  Expr *sign = expr_constant(a, 1), *rest = expr_constant(a, argument.number);
  for (const Operand *f = argument.expr->operands; f < argument.expr->operands + argument.expr->count; f++) {
    Expr *base = rewrite(self, f->expr);
    const bool is_pole = f->number < 0 && is_odd(f->number) && is_real_formula(base);
    if (is_pole) sign = expr_multiply(a, sign, expr_sign(a, base));
    rest = expr_multiply(a, rest, expr_power(a, is_pole ? expr_call(a, FN_ABS, base, NULL) : base, f->number));
  }
  return expr_multiply(a, sign, expr_call(a, (Function)e->code, rest, NULL));
}

Expr *expr_with_signs_of_poles(Algebra *a, Expr *e) {
  return rewrite(&(Rewriter){a, USES(LEAF_COORDINATE), sign_pole, MEMO_MAP, 0}, e);
}
