#include "algebra/expr.h"

#include "algebra/numbers.h"
#include "base/diagnostic.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_MERGED = 256 /* longer sums and products are not copied into others */ };

const char *function_name(Function function) {
  static const char *const names[FN_COUNT] = {
      "sin",         "cos",   "tan",   "asin",   "acos",      "atan",       "sinh",  "cosh",    "tanh",    "exp",
      "log",         "abs",   "floor", "lagged", "conserved", "atan2",      "pow",   "besselj", "bessely", "table",
      "table_slope", "sheet", "min",   "max",    "less",      "less_equal", "equal", "floor"};
  return names[function];
}

double function_value(const Tables *tables, Function function, double x, double y) {
  static double (*const unary[])(double) = {sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, exp, log, fabs, floor};
  switch (function) {
  case FN_LAGGED: return x;
  case FN_CONSERVED: return 0;
  case FN_ATAN2: return atan2(x, y);
  case FN_POW: return pow(x, y);
  case FN_BESSEL_J: return jn((int)x, y);
  case FN_BESSEL_Y: return yn((int)x, y);
  case FN_TABLE: return rda_table_value(tables->items[(int)x], y);
  case FN_TABLE_SLOPE: return rda_table_slope(tables->items[(int)x], y);
  case FN_SHEET: return 0;
  case FN_STAIRS: return floor(x);
  case FN_MIN: return x < y || isnan(x) ? x : y;
  case FN_MAX: return x > y || isnan(x) ? x : y;
  case FN_LESS: return x < y;
  case FN_LESS_EQUAL: return x <= y;
  case FN_EQUAL: return x == y;
  default: return unary[function](x);
  }
}

static uint64_t hash_number(uint64_t hash, double number) {
  uint64_t bits;
  memcpy(&bits, &number, sizeof bits);
  return hash_mix(hash, bits ^ bits >> 32);
}

static uint64_t hash_of(const Expr *e) {
  const Leaf *l = &e->leaf;
  uint64_t hash = hash_number((uint64_t)e->kind << 8 | (unsigned)e->code, e->value);
  const int fields[] = {(int)l->kind, l->index,     (int)l->side, l->component,
                        l->powers[0], l->powers[1], l->powers[2], l->further_rates + 4 * (int)l->aspect};
  for (size_t i = 0; e->kind == EXPR_LEAF && i < sizeof fields / sizeof *fields; i++)
    hash = hash_mix(hash, (uint64_t)fields[i]);
  for (int i = 0; i < e->count; i++)
    hash = hash_number(hash_mix(hash, (uint64_t)e->operands[i].expr->id), e->operands[i].number);
  return hash;
}

static bool same(const Expr *x, const Expr *y) {
  if (x->hash != y->hash || x->kind != y->kind || x->code != y->code || x->value != y->value || x->count != y->count ||
      memcmp(&x->leaf, &y->leaf, sizeof x->leaf) != 0)
    return false;
  for (int i = 0; i < x->count; i++)
    if (x->operands[i].expr != y->operands[i].expr || x->operands[i].number != y->operands[i].number) return false;
  return true;
}

static unsigned leaf_uses(const Leaf *leaf) {
  const unsigned own = USES(leaf->kind), two_valued = leaf->side == SIDE_NONE ? USES_UNSIDED : 0;
  switch (leaf->kind) {
  case LEAF_VARIABLE:
    return own | (leaf->index == VARIABLE_TIME ? USES_TIME : leaf->index == VARIABLE_LAMBDA ? USES_LAMBDA : 0);
  case LEAF_STABILITY:
  case LEAF_PENDING: return own | USES_INTEGRAL;
  case LEAF_IMAGINARY: return own;
  case LEAF_NORMAL: return own | USES_POSITION | USES_FACE | two_valued;
  case LEAF_INNER:
  case LEAF_FACE_GROUP:
  case LEAF_FACE_VALUE: return own | USES_POSITION | USES_FACE;
  case LEAF_CELL_GROUP: return own | USES_POSITION | USES_BRANCH | two_valued;
  case LEAF_RANDOM:
  case LEAF_STORED: return own | USES(LEAF_CELL_VALUE) | USES_POSITION | two_valued; /* they are no formulas either */
  case LEAF_COORDINATE:
  case LEAF_NUDGED:
  case LEAF_DELTA:
  case LEAF_DIAMETER: return own | USES_POSITION;
  default: return own | USES_POSITION | two_valued;
  }
}

static void describe(Expr *e) {
  if (e->kind == EXPR_LEAF) e->uses = leaf_uses(&e->leaf) | (e->leaf.aspect == ASPECT_COMPLEX ? USES_COMPLEX : 0);
  for (int i = 0; i < e->count; i++) {
    e->uses |= e->operands[i].expr->uses;
    if (e->operands[i].expr->depth >= e->depth) e->depth = e->operands[i].expr->depth + 1;
  }
  if (e->kind == EXPR_CALL && e->code >= FN_LESS) e->uses |= USES_BRANCH;
  if (e->kind == EXPR_CALL && e->code == FN_ATAN2) e->uses |= USES_ANGLE;
  if (e->kind == EXPR_CALL && e->code == FN_SHEET) e->uses |= USES_SHEET;
  if (expr_is_measured(e))
    e->uses = USES_INTEGRAL | (e->uses & (USES(LEAF_FIELD) | USES(LEAF_RATE) | USES(LEAF_TEST) | USES(LEAF_VARIABLE) |
                                          USES(LEAF_PENDING) | USES_TIME | USES_LAMBDA | USES_COMPLEX));
}

static Expr **find_slot(const Algebra *a, const Expr *e) {
  size_t slot = e->hash & (size_t)(a->table_size - 1);
  while (a->table[slot] && !same(a->table[slot], e)) slot = (slot + 1) & (size_t)(a->table_size - 1);
  return &a->table[slot];
}

static void grow_table(Algebra *a) {
  Expr **old = a->table;
  const int old_size = a->table_size, size = old_size ? 4 * old_size : 4096;
  a->table = NEW(a->context, Expr *, size);
  a->table_size = size;
  for (int i = 0; i < old_size; i++)
    if (old[i]) *find_slot(a, old[i]) = old[i];
}

static Expr *intern(Algebra *a, Expr *model) {
  Context *c = a->context;
  bool finite = isfinite(model->value);
  for (int i = 0; i < model->count; i++) finite &= isfinite(model->operands[i].number) != 0;
  if (!finite)
    fail(c, c->here, "'%s' is %s", source_text(c, user_location(c, c->here)),
         isnan(model->value) ? "not a number (NaN)" : "infinite");
  a->exhausted = (a->work += model->count + 1) > MAX_WORK || a->node_count >= MAX_EXPR_NODES;
  if (a->exhausted) fail(c, c->here, "the expression grows past the limit of %d operations", MAX_EXPR_NODES);
  if (2 * a->node_count >= a->table_size) grow_table(a);
  model->value += 0.0; /* one zero only */
  model->hash = hash_of(model);
  Expr **slot = find_slot(a, model);
  if (*slot) return *slot;
  describe(model);
  if (model->depth > MAX_EXPR_DEPTH)
    fail(c, c->here, "the expression is nested deeper than the limit of %d levels", MAX_EXPR_DEPTH);
  Expr *e = NEW(c, Expr, 1);
  *e = *model;
  e->id = a->node_count++;
  e->origin = a->origin;
  if (e->count) e->operands = memcpy(NEW(c, Operand, e->count), model->operands, (size_t)e->count * sizeof(Operand));
  return *slot = e;
}

Expr *expr_constant(Algebra *a, double value) { return intern(a, &(Expr){.kind = EXPR_CONSTANT, .value = value}); }

Expr *expr_leaf(Algebra *a, Leaf leaf) {
  if (leaf_order(&leaf) > MAX_DERIVATIVE)
    fail(a->context, a->context->here, "derivatives are limited to order %d", MAX_DERIVATIVE);
  return intern(a, &(Expr){.kind = EXPR_LEAF, .leaf = leaf});
}

Expr *expr_pending(Algebra *a) { return expr_leaf(a, (Leaf){.kind = LEAF_PENDING, .index = a->node_count}); }

Expr *expr_number(Algebra *a, Complex number) {
  if (cimag(number) == 0) return expr_constant(a, creal(number));
  return expr_sum(a, (Operand[]){{expr_constant(a, creal(number)), 1}, {expr_unit(a), cimag(number)}}, 2);
}

static bool is_unit(const Expr *e) { return e->kind == EXPR_LEAF && e->leaf.kind == LEAF_IMAGINARY; }

bool expr_is_number(const Expr *e, Complex *number) {
  const bool has_unit = e->kind == EXPR_SUM && e->count == 1 && is_unit(e->operands->expr);
  if (number) *number = __builtin_complex(e->value, has_unit ? e->operands->number : (double)is_unit(e));
  return e->kind == EXPR_CONSTANT || has_unit || is_unit(e);
}

Operand expr_factored(Expr *e) {
  return e->kind == EXPR_SUM && e->count == 1 && e->value == 0 ? e->operands[0] : (Operand){e, 1};
}

static Operand *scratch_for(Algebra *a, const Operand *operands, int count) {
  int size = count;
  for (int i = 0; i < count; i++) {
    const int inner = expr_factored(operands[i].expr).expr->count;
    size += inner <= MAX_MERGED ? inner : 0;
  }
  if (size > a->scratch_size) {
    a->scratch = NEW(a->context, Operand, 2 * size);
    a->scratch_size = 2 * size;
  }
  return a->scratch;
}

static int by_node(const void *x, const void *y) {
  const Operand *p = x, *q = y;
  return p->expr != q->expr ? p->expr->id - q->expr->id : (p->number > q->number) - (p->number < q->number);
}

/* Adds up the numbers of equal operands. What cancels to within rounding is gone, as div curl must be. */
static int collect(Operand *operands, int count) {
  if (count > 1) qsort(operands, (size_t)count, sizeof *operands, by_node);
  int kept = 0;
  for (int i = 0; i < count;) {
    Operand total = {operands[i].expr, 0};
    double size = 0;
    for (; i < count && operands[i].expr == total.expr; i++) {
      total.number += operands[i].number;
      size += fabs(operands[i].number);
    }
    if (!(fabs(total.number) <= 1e-15 * size) || isinf(size)) operands[kept++] = total;
  }
  return kept;
}

Expr *expr_sum(Algebra *a, const Operand *terms, int count) {
  if (count == 0) return expr_constant(a, 0);
  Expr sum = {.kind = EXPR_SUM, .operands = scratch_for(a, terms, count)};
  for (const Operand *t = terms; t < terms + count; t++) {
    const Expr *e = t->expr;
    if (e->kind != EXPR_CONSTANT && (e->kind != EXPR_SUM || e->count > MAX_MERGED)) {
      sum.operands[sum.count++] = *t;
      continue;
    }
    sum.value += t->number * e->value;
    for (int i = 0; i < e->count; i++)
      sum.operands[sum.count++] = (Operand){e->operands[i].expr, t->number * e->operands[i].number};
  }
  a->work += sum.count / 4;
  sum.count = collect(sum.operands, sum.count);
  if (sum.count == 0) return expr_constant(a, sum.value);
  return sum.count == 1 && sum.value == 0 && sum.operands[0].number == 1 ? sum.operands[0].expr : intern(a, &sum);
}

/* The square of i is -1. */
static double reduce_unit(Expr *product) {
  for (Operand *f = product->operands; f < product->operands + product->count; f++) {
    if (f->expr->kind != EXPR_LEAF || f->expr->leaf.kind != LEAF_IMAGINARY) continue;
    const int quarters = (int)(f->number - 4 * floor(f->number / 4));
    f->number = quarters % 2;
    if (f->number == 0) product->count = collect(product->operands, product->count);
    return quarters < 2 ? 1 : -1;
  }
  return 1;
}

static Expr *multiply_out(Algebra *a, const Operand *factors, int count) {
  Expr product = {.kind = EXPR_PRODUCT, .operands = scratch_for(a, factors, count)};
  double scale = 1;
  for (const Operand *f = factors; f < factors + count; f++) {
    const bool whole = f->number == floor(f->number); /* (x^2)^0.5 is not x */
    const Operand part = f->expr->kind == EXPR_CONSTANT ? (Operand){NULL, f->expr->value}
                         : whole                        ? expr_factored(f->expr)
                                                        : (Operand){f->expr, 1};
    scale = f->number == 1    ? scale * part.number
            : f->number == -1 ? scale / part.number
                              : scale * pow(part.number, f->number);
    if (!part.expr) continue;
    if (!whole || part.expr->kind != EXPR_PRODUCT || part.expr->count > MAX_MERGED)
      product.operands[product.count++] = (Operand){part.expr, f->number};
    else
      for (int i = 0; i < part.expr->count; i++)
        product.operands[product.count++] =
            (Operand){part.expr->operands[i].expr, f->number * part.expr->operands[i].number};
  }
  product.count = collect(product.operands, product.count);
  scale *= reduce_unit(&product);
  if (product.count == 0 || scale == 0 || !isfinite(scale)) return expr_constant(a, scale);
  Expr *e = product.count == 1 && product.operands[0].number == 1 ? product.operands[0].expr : intern(a, &product);
  return scale == 1 ? e : expr_scale(a, scale, e);
}

/* Multiplies the factors that are numbers, and returns how many it has put in `rest`. */
static int gather_numbers(Algebra *a, const Operand *factors, int count, Operand *rest) {
  Complex product = 1, number;
  int kept = 0;
  for (const Operand *f = factors; f < factors + count; f++) {
    if (expr_is_number(f->expr, &number)) product *= number_power(number, f->number);
    else rest[kept++] = *f;
  }
  rest[kept] = (Operand){expr_number(a, product), 1};
  return kept + 1;
}

Expr *expr_product(Algebra *a, const Operand *factors, int count) {
  bool has_complex_number = false;
  for (int i = 0; i < count; i++)
    has_complex_number |= expr_is_complex(factors[i].expr) && expr_is_number(factors[i].expr, NULL);
  if (!has_complex_number) return multiply_out(a, factors, count);

  Operand *rest = NEW(a->context, Operand, count + 1);
  const int kept = gather_numbers(a, factors, count, rest);
  return multiply_out(a, rest, kept);
}

Expr *expr_plain_call(Algebra *a, Function function, Expr *x, Expr *y) {
  if (function == FN_POW && y && y->kind == EXPR_CONSTANT) return expr_power(a, x, y->value);
  if (function == FN_EQUAL && x == y) return expr_constant(a, 1);
  if (function == FN_SHEET && y && !(y->uses & USES_POSITION)) return expr_constant(a, 0);
  if (x->kind == EXPR_CONSTANT && (!y || y->kind == EXPR_CONSTANT))
    return expr_constant(a, function_value(a->tables, function, x->value, y ? y->value : 0));

  Complex first, second = 0;
  if ((function <= FN_LOG || function == FN_POW) && expr_is_number(x, &first) && (!y || expr_is_number(y, &second)))
    return expr_number(a, number_call(function, first, second));
  return intern(
      a,
      &(Expr){.kind = EXPR_CALL, .code = (int)function, .count = y ? 2 : 1, .operands = (Operand[]){{x, 0}, {y, 0}}});
}

Expr *expr_if(Algebra *a, Expr *condition, Expr *yes, Expr *no) {
  if (condition->kind == EXPR_CONSTANT || yes == no) return condition->value != 0 ? yes : no;
  if (expr_is_complex(condition))
    fail(a->context, a->context->here, "a condition cannot be complex; compare its re, im or abs with something");
  /* A common factor stays outside, so that terms which differ only by it share one weight. */
  const Operand p = expr_factored(yes), q = expr_factored(no);
  if (p.number != 1 && (expr_is(no, 0) || p.number == q.number))
    return expr_scale(a, p.number, expr_if(a, condition, p.expr, q.expr));
  return intern(a, &(Expr){.kind = EXPR_IF, .count = 3, .operands = (Operand[]){{condition, 0}, {yes, 0}, {no, 0}}});
}

Expr *expr_peak(Algebra *a, int code, Expr *value, Expr *where) {
  if (expr_is_complex(value))
    fail(a->context, a->context->here, "complex values have no order; take their re, im or abs");
  return intern(a,
                &(Expr){.kind = EXPR_PEAK, .code = code, .count = 2, .operands = (Operand[]){{value, 0}, {where, 0}}});
}

static Expr *measure_of(Algebra *a, const Expr *model, Expr *const *operands) {
  if (model->kind == EXPR_INTEGRAL && expr_is(operands[0], 0)) return operands[0];
  Expr node = {.kind = model->kind, .code = model->code, .count = model->count, .operands = (Operand[4]){{0}}};
  for (int i = 0; i < node.count; i++) node.operands[i].expr = operands[i];
  return intern(a, &node);
}

Expr *expr_plain_rebuild(Algebra *a, const Expr *e, Expr *const *operands) {
  if (e->kind == EXPR_CALL)
    return expr_plain_call(a, (Function)e->code, operands[0], e->count > 1 ? operands[1] : NULL);
  if (e->kind == EXPR_IF) return expr_if(a, operands[0], operands[1], operands[2]);
  if (expr_is_measured(e)) return measure_of(a, e, operands);
  Operand *parts = NEW(a->context, Operand, e->count + 1);
  for (int i = 0; i < e->count; i++) parts[i] = (Operand){operands[i], e->operands[i].number};
  if (e->kind == EXPR_PRODUCT) return expr_product(a, parts, e->count);
  parts[e->count] = (Operand){expr_constant(a, e->value), 1};
  return expr_sum(a, parts, e->count + 1);
}
