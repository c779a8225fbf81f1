#include "algebra/derive.h"

#include <math.h>
#include <stdlib.h>

static Expr *one_plus_square(Algebra *a, double sign, Expr *x) {
  return expr_sum(a, (Operand[]){{expr_constant(a, 1), 1}, {expr_power(a, x, 2), sign}}, 2);
}

static Expr *call_slope(Algebra *a, Expr *e, int k) {
  Expr *x = e->operands[0].expr, *y = e->operands[e->count - 1].expr, *zero = expr_constant(a, 0),
       *one = expr_constant(a, 1);
  switch ((Function)e->code) {
  case FN_SIN: return expr_call(a, FN_COS, x, NULL);
  case FN_COS: return expr_scale(a, -1, expr_call(a, FN_SIN, x, NULL));
  case FN_TAN: return one_plus_square(a, 1, e);
  case FN_ASIN: return expr_power(a, one_plus_square(a, -1, x), -0.5);
  case FN_ACOS: return expr_scale(a, -1, expr_power(a, one_plus_square(a, -1, x), -0.5));
  case FN_ATAN: return expr_power(a, one_plus_square(a, 1, x), -1);
  case FN_SINH: return expr_call(a, FN_COSH, x, NULL);
  case FN_COSH: return expr_call(a, FN_SINH, x, NULL);
  case FN_TANH: return one_plus_square(a, -1, e);
  case FN_EXP: return e;
  case FN_LOG: return expr_power(a, x, -1);
  case FN_ABS: return expr_if(a, expr_call(a, FN_LESS, x, zero), expr_constant(a, -1), one);
  case FN_ATAN2:
    return expr_divide(a, k ? expr_scale(a, -1, x) : y, expr_add(a, expr_power(a, x, 2), expr_power(a, y, 2)));
  case FN_POW: return expr_multiply(a, e, k ? expr_call(a, FN_LOG, x, NULL) : expr_divide(a, y, x));
  case FN_BESSEL_J:
  case FN_BESSEL_Y:
    return expr_sum(a,
                    (Operand[]){{expr_call(a, (Function)e->code, expr_subtract(a, x, one), y), 0.5},
                                {expr_call(a, (Function)e->code, expr_add(a, x, one), y), -0.5}},
                    2);
  case FN_TABLE: return expr_call(a, FN_TABLE_SLOPE, x, y);
  case FN_MIN:
  case FN_MAX:
    return expr_if(a, e->code == FN_MIN ? expr_call(a, FN_LESS, x, y) : expr_call(a, FN_LESS, y, x), k ? zero : one,
                   k ? one : zero);
  default: return zero;
  }
}

static bool is_sum_of_squares(const Expr *e) {
  bool is_one = e->kind == EXPR_SUM && e->value == 0 && e->count > 1;
  for (const Operand *t = e->operands; is_one && t < e->operands + e->count; t++)
    is_one = t->number > 0 && t->expr->kind == EXPR_PRODUCT && t->expr->count == 1 && t->expr->operands->number == 2;
  return is_one;
}

/* A length has no slope at zero, where Newton's method starts. This gives it the slope 0 there, and changes no other.
 */
static Expr *kept_off_zero(Algebra *a, Operand factor) {
  static const double TINY = 1e-300;
  return factor.number > 0 && factor.number < 1 && factor.expr->uses & USES(LEAF_FIELD) &&
                 is_sum_of_squares(factor.expr)
             ? expr_add(a, factor.expr, expr_constant(a, TINY))
             : factor.expr;
}

/* The change of a sum, product or call when operand k changes by `change`. */
static Operand chain(Algebra *a, Expr *e, int k, Expr *change) {
  const Operand operand = e->operands[k];
  if (e->kind == EXPR_SUM) return (Operand){change, operand.number};
  if (e->kind == EXPR_CALL) return (Operand){expr_multiply(a, call_slope(a, e, k), change), 1};
  Operand *factors = NEW(a->context, Operand, e->count + 1);
  for (int i = 0; i < e->count; i++) factors[i] = (Operand){e->operands[i].expr, e->operands[i].number - (i == k)};
  factors[k].expr = kept_off_zero(a, operand);
  factors[e->count] = (Operand){change, 1};
  return (Operand){expr_product(a, factors, e->count + 1), operand.number};
}

static Expr *derive_leaf(Algebra *a, Leaf leaf, int axis) {
  if (leaf.kind == LEAF_DELTA && axis != AXIS_TIME)
    fail(a->context, a->context->here,
         "delta cannot be differentiated; in an equation of your own, write at(grad(v), point)");
  if (leaf.kind != LEAF_FIELD && leaf.kind != LEAF_RATE && leaf.kind != LEAF_TEST &&
      (leaf.kind != LEAF_STORED || axis == AXIS_TIME))
    return expr_constant(a, axis == AXIS_TIME ? leaf.kind == LEAF_VARIABLE && leaf.index == VARIABLE_TIME
                                              : leaf.kind == LEAF_COORDINATE && leaf.index == axis);
  if (axis != AXIS_TIME) leaf.powers[axis]++;
  else if (leaf.further_rates)
    fail(a->context, a->context->here,
         "only first and second time derivatives of an unknown are supported; add an unknown for its rate");
  else if (leaf.kind == LEAF_RATE) leaf.further_rates++;
  else if (leaf.kind == LEAF_TEST) return expr_constant(a, 0);
  else leaf.kind = LEAF_RATE;
  return expr_leaf(a, leaf);
}

static Expr *derive_node(Algebra *a, Expr *e, int axis) {
  if (e->kind == EXPR_LEAF) return derive_leaf(a, e->leaf, axis);
  if (e->kind == EXPR_PEAK) fail(a->context, a->context->here, "a maximum or minimum cannot be differentiated in time");
  if (e->kind == EXPR_INTEGRAL || e->kind == EXPR_AT) {
    Expr *operands[4];
    for (int i = 0; i < 4; i++)
      operands[i] = i ? e->operands[i % e->count].expr : expr_derive(a, e->operands[0].expr, axis);
    return expr_rebuild(a, e, operands);
  }
  if (e->kind == EXPR_CALL && e->code == FN_SHEET && axis == AXIS_TIME)
    return expr_call(a, FN_SHEET, e->operands[0].expr, expr_derive(a, e->operands[1].expr, axis));
  if (e->kind == EXPR_IF)
    return expr_if(a, e->operands[0].expr, expr_derive(a, e->operands[1].expr, axis),
                   expr_derive(a, e->operands[2].expr, axis));
  Operands terms = {0};
  for (int k = 0; k < e->count; k++) {
    Expr *change = expr_derive(a, e->operands[k].expr, axis);
    if (expr_is(change, 0)) continue;
    const Operand term = chain(a, e, k, change);
    PUSH(a->context, terms, term);
  }
  return expr_sum(a, terms.items, terms.count);
}

Expr *expr_derive(Algebra *a, Expr *e, int axis) {
  if (!(e->uses & (axis == AXIS_TIME ? USES_TIME | USES(LEAF_FIELD) | USES(LEAF_RATE) : USES_POSITION)))
    return expr_constant(a, 0);
  if (e->derivatives[axis]) return e->derivatives[axis];
  const Location outer = a->origin;
  a->origin = e->origin;
  e->derivatives[axis] = derive_node(a, e, axis);
  a->origin = outer;
  return e->derivatives[axis];
}

bool selection_has(const Selection *s, const Expr *e) {
  if (e->kind == EXPR_INTEGRAL) return s->kinds & USES_INTEGRAL && e->uses & s->kinds & ~(unsigned)USES_INTEGRAL;
  if (e->kind != EXPR_LEAF || !(s->kinds & USES(e->leaf.kind))) return false;
  for (int i = 0; i < s->count; i++)
    if (s->fields[i] == e->leaf.index) return true;
  return s->count == 0;
}

typedef struct {
  Algebra *algebra;
  const Selection *selection;
  unsigned stamp;
  const int *orders;
} Scan;

typedef struct {
  Expr *leaf;
  Operand term;
  int order;
} Share;

static int by_leaf(const void *x, const void *y) {
  const Share *p = x, *q = y;
  return p->leaf != q->leaf ? p->leaf->id - q->leaf->id : p->order - q->order;
}

static Expr *join_shares(Algebra *a, const Expr *e, const Share *shares, int count) {
  if (e->kind == EXPR_IF) {
    Expr *branches[3] = {NULL, expr_constant(a, 0), expr_constant(a, 0)};
    for (int i = 0; i < count; i++) branches[shares[i].order] = shares[i].term.expr;
    return expr_if(a, e->operands[0].expr, branches[1], branches[2]);
  }
  Operand *terms = NEW(a->context, Operand, count);
  for (int i = 0; i < count; i++) terms[i] = shares[i].term;
  return expr_sum(a, terms, count);
}

static const Partials *partials(const Scan *scan, Expr *e) {
  static const Partials none = {0};
  Algebra *a = scan->algebra;
  Memo *memo = &e->memos[MEMO_SCAN];
  if (!(e->uses & scan->selection->kinds)) return &none;
  if (memo->stamp == scan->stamp) return memo->partials;
  Partials *result = NEW(a->context, Partials, 1);
  LIST(Share) shares = {0};
  if (selection_has(scan->selection, e)) PUSH(a->context, *result, (Partial){e, expr_constant(a, 1)});
  for (int k = e->kind == EXPR_IF; k < e->count && e->kind < EXPR_INTEGRAL; k++) {
    const Partials *inner = partials(scan, e->operands[k].expr);
    for (const Partial *p = inner->items; inner->count && p < inner->items + inner->count; p++) {
      const Share share = {p->leaf, e->kind == EXPR_IF ? (Operand){p->slope, 1} : chain(a, e, k, p->slope), k};
      PUSH(a->context, shares, share);
    }
  }
  if (shares.count > 1) qsort(shares.items, (size_t)shares.count, sizeof(Share), by_leaf);
  for (int first = 0, end = 0; first < shares.count; first = end) {
    while (end < shares.count && shares.items[end].leaf == shares.items[first].leaf) end++;
    Expr *slope = join_shares(a, e, shares.items + first, end - first);
    if (!expr_is(slope, 0)) PUSH(a->context, *result, (Partial){shares.items[first].leaf, slope});
  }
  *memo = (Memo){.stamp = scan->stamp, .partials = result};
  return result;
}

const Partials *expr_partials(Algebra *a, Expr *e, const Selection *s) {
  return partials(&(Scan){.algebra = a, .selection = s, .stamp = ++a->stamp}, e);
}

static double leaf_degree(const Scan *scan, const Expr *e) {
  if (scan->selection) return selection_has(scan->selection, e);
  const LeafKind kind = e->leaf.kind;
  if (kind == LEAF_STORED) return INFINITY;
  return kind == LEAF_FIELD || kind == LEAF_TEST ? fmax(0, scan->orders[e->leaf.index] - leaf_order(&e->leaf))
                                                 : kind == LEAF_COORDINATE;
}

static double degree(const Scan *scan, Expr *e) {
  if (!(e->uses & (scan->selection ? scan->selection->kinds : USES_POSITION))) return 0;
  if (e->kind == EXPR_LEAF || (scan->selection && selection_has(scan->selection, e))) return leaf_degree(scan, e);
  Memo *memo = &e->memos[MEMO_SCAN];
  if (memo->stamp == scan->stamp) return memo->number;
  double polynomial = 0;
  bool other = false;
  for (int k = 0; k < e->count; k++) {
    const double inner = degree(scan, e->operands[k].expr), power = e->operands[k].number;
    if (inner == 0) continue;
    if (e->kind == EXPR_SUM || (e->kind == EXPR_IF && k > 0) || (e->kind == EXPR_CALL && e->code == FN_SHEET))
      polynomial = fmax(polynomial, inner);
    else if (e->kind == EXPR_PRODUCT && power > 0 && power == floor(power)) polynomial += power * inner;
    else other = true;
  }
  const double result = other ? INFINITY : polynomial;
  *memo = (Memo){.stamp = scan->stamp, .number = result};
  return result;
}

double expr_degree_in(Algebra *a, Expr *e, const Selection *s) {
  return degree(&(Scan){.algebra = a, .selection = s, .stamp = ++a->stamp}, e);
}

double expr_spatial_degree(Algebra *a, Expr *e, const int *orders) {
  return degree(&(Scan){.algebra = a, .stamp = ++a->stamp, .orders = orders}, e);
}
