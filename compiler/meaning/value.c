#include "meaning/value.h"

#include "algebra/numbers.h"
#include "algebra/prove.h"
#include "algebra/sheets.h"
#include "base/diagnostic.h"

#include <string.h>

Value value_tensor(Algebra *a, int rank, const int *shape) {
  Value v = {.kind = VALUE_TENSOR, .at = a->context->here, .rank = rank, .size = 1};
  for (int k = 0; k < rank; k++) {
    if (k >= MAX_RANK || (int64_t)v.size * shape[k] > MAX_TENSOR_SIZE)
      fail(a->context, v.at, "a tensor is limited to %d indices and %d entries", MAX_RANK, MAX_TENSOR_SIZE);
    v.size *= v.shape[k] = shape[k];
  }
  a->work += v.size / 4;
  v.items = NEW(a->context, Expr *, v.size);
  return v;
}

Value value_scalar(Algebra *a, Expr *e) {
  const Value v = value_tensor(a, 0, NULL);
  v.items[0] = e;
  return v;
}

Value value_vector(Algebra *a, int size) { return value_tensor(a, 1, &size); }

Value value_field(Algebra *a, LeafKind kind, int field, int rank) {
  const Value v = value_tensor(a, rank, &a->dim);
  const Aspect aspect = kind == LEAF_TEST ? ASPECT_REAL : field_aspect(a, field);
  for (int i = 0; i < v.size; i++)
    v.items[i] = expr_leaf(a, (Leaf){.kind = kind, .index = field, .component = i, .aspect = aspect});
  return v;
}

/* Such as "a vector of 3". */
static const char *value_kind_text(Context *c, const Value *v) {
  static const char *const kinds[] = {"a scalar", "a string", "a function", "a function", "an operator", "an error"};
  if (v->kind != VALUE_TENSOR || v->rank == 0) return kinds[v->kind];
  if (v->rank == 1) return format(c, "a vector of %d component%s", v->size, v->size == 1 ? "" : "s");
  const char *text = format(c, "a %d", v->shape[0]);
  for (int k = 1; k < v->rank; k++) text = format(c, "%s by %d", text, v->shape[k]);
  return format(c, "%s %s", text, v->rank == 2 ? "matrix" : "tensor");
}

const char *value_text(Context *c, const Value *v) {
  return v->at.source ? format(c, "'%s' is %s", source_text(c, v->at), value_kind_text(c, v))
                      : format(c, "it is %s", value_kind_text(c, v));
}

bool same_shape(const Value *x, const Value *y) {
  return x->rank == y->rank && memcmp(x->shape, y->shape, (size_t)x->rank * sizeof *x->shape) == 0;
}

bool values_equal(Algebra *a, const Value *x, const Value *y) {
  bool equal = same_shape(x, y);
  for (int i = 0; equal && i < x->size; i++) equal = expr_equal(a, x->items[i], y->items[i]);
  return equal;
}

unsigned value_uses(const Value *v) {
  unsigned uses = 0;
  for (int i = 0; v->kind == VALUE_TENSOR && i < v->size; i++) uses |= v->items[i]->uses;
  return uses;
}

bool value_reads(Algebra *a, const Value *v, int field) {
  for (int i = 0; i < v->size && v->kind <= VALUE_OPERATOR; i++)
    if (expr_reads(a, v->kind == VALUE_OPERATOR ? v->terms[i].coefficient : v->items[i], field)) return true;
  return false;
}

void need_tensor(Context *c, const Value *v, const char *what) {
  if (v->kind != VALUE_TENSOR)
    fail(c, v->at, "%s needs a number, a vector or a matrix, but %s", what, value_text(c, v));
}

Expr *need_scalar(Context *c, const Value *v, const char *what) {
  if (v->kind != VALUE_TENSOR || v->rank) fail(c, v->at, "%s needs a scalar, but %s", what, value_text(c, v));
  return v->items[0];
}

Complex need_complex_number(Context *c, const Value *v, const char *what) {
  const Expr *e = need_scalar(c, v, what);
  Complex number;
  if (e->uses & USES(LEAF_PENDING) && !(e->uses & USES_POSITION)) fail_quietly(c);
  if (!expr_is_number(e, &number))
    fail(c, v->at, "%s needs a plain number, but '%s' %s", what, source_text(c, v->at),
         e->uses & USES_POSITION ? "varies in space" : "is not known before the run");
  return number;
}

void need_real(Context *c, const Value *v, const char *what) {
  if (value_is_complex(v))
    fail(c, v->at, "%s must be real, but '%s' is complex; take its re, im or abs", what, source_text(c, v->at));
}

double need_number(Context *c, const Value *v, const char *what) {
  need_real(c, v, what);
  return (double)need_complex_number(c, v, what);
}

int need_integer(Context *c, const Value *v, const char *what, int least, int most) {
  const double number = need_number(c, v, what), nearest = round(number);
  if (fabs(number - nearest) > 1e-9 || number < least)
    fail(c, v->at, "%s must be a whole number from %d to %d, not %.10g", what, least, most, number);
  if (number > most) fail(c, v->at, "%s is %.10g, past the limit of %d", what, number, most);
  return (int)nearest;
}

const char *need_string(Context *c, const Value *v, const char *what) {
  if (v->kind != VALUE_STRING) fail(c, v->at, "%s needs a string in quotes, but %s", what, value_text(c, v));
  return v->text;
}

Value need_shape(Algebra *a, const Value *v, const Value *model, const char *what) {
  Context *c = a->context;
  need_tensor(c, v, what);
  if (same_shape(v, model)) return *v;
  if (v->rank || !expr_is(v->items[0], 0))
    fail(c, v->at, "%s must be %s in %dD, but %s%s", what, value_kind_text(c, model), a->dim, value_text(c, v),
         decimal_comma_hint(v->at));
  Value zero = value_like(a, model);
  for (int i = 0; i < zero.size; i++) zero.items[i] = v->items[0];
  zero.at = v->at;
  return zero;
}

Value value_sum(Algebra *a, const Value *terms, int count) {
  Context *c = a->context;
  for (const Value *t = terms; t < terms + count; t++) {
    need_tensor(c, t, "a sum");
    if (!same_shape(t, terms))
      fail(c, t->at, "these cannot be added: %s, and %s", value_text(c, terms), value_text(c, t));
  }
  const Value sum = value_like(a, terms);
  Operand *operands = NEW(c, Operand, count);
  for (int i = 0; i < sum.size; i++) {
    for (int k = 0; k < count; k++) operands[k] = (Operand){terms[k].items[i], 1};
    sum.items[i] = expr_sum(a, operands, count);
  }
  return sum;
}

Value value_scale(Algebra *a, Expr *factor, const Value *v) {
  Value product = value_like(a, v);
  for (int i = 0; i < v->size; i++) product.items[i] = expr_multiply(a, factor, v->items[i]);
  product.at = v->at;
  return product;
}

Value value_subtract(Algebra *a, const Value *x, const Value *y) {
  return value_sum(a, (Value[]){*x, value_scale(a, expr_constant(a, -1), y)}, 2);
}

static Expr *contract(Algebra *a, Expr *const *x, Expr *const *y, int count, int y_stride) {
  Operand *terms = NEW(a->context, Operand, count);
  for (int k = 0; k < count; k++) terms[k] = (Operand){expr_multiply(a, x[k], y[(size_t)k * y_stride]), 1};
  return expr_sum(a, terms, count);
}

Value value_multiply(Algebra *a, const Value *x, const Value *y) {
  Context *c = a->context;
  need_tensor(c, x, "a product");
  need_tensor(c, y, "a product");
  if (!x->rank || !y->rank) return x->rank ? value_scale(a, y->items[0], x) : value_scale(a, x->items[0], y);
  const int inner = y->shape[0];
  if (x->rank + y->rank == 2 || x->shape[x->rank - 1] != inner)
    fail(c, c->here, "these cannot be multiplied: %s, and %s%s", value_text(c, x), value_text(c, y),
         x->rank + y->rank == 2 ? "; use dot, cross or outer" : "");
  int shape[2 * MAX_RANK];
  memcpy(shape, x->shape, sizeof x->shape);
  memcpy(shape + x->rank - 1, y->shape + 1, sizeof y->shape - sizeof *shape);
  const Value product = value_tensor(a, x->rank + y->rank - 2, shape);
  const int columns = y->size / inner;
  for (int i = 0; i < product.size; i++)
    product.items[i] = contract(a, x->items + (size_t)(i / columns) * inner, y->items + i % columns, inner, columns);
  return product;
}

Expr *value_dot(Algebra *a, const Value *x, const Value *y) {
  Context *c = a->context;
  if (!same_shape(x, y))
    fail(c, c->here, "dot needs two things of one shape, but %s, and %s", value_text(c, x), value_text(c, y));
  return contract(a, x->items, y->items, x->size, 1);
}

Expr *value_square(Algebra *a, const Value *v) {
  const Value re = value_aspect(a, v, ASPECT_RE), im = value_aspect(a, v, ASPECT_IM);
  return expr_add(a, value_dot(a, &re, &re), value_dot(a, &im, &im));
}

Value value_aspect(Algebra *a, const Value *v, Aspect aspect) {
  Value result = value_like(a, v);
  for (int i = 0; i < v->size; i++) result.items[i] = expr_aspect(a, v->items[i], aspect);
  result.at = v->at;
  return result;
}

Value value_conjugate(Algebra *a, const Value *v) {
  const Value result = value_like(a, v);
  for (int i = 0; i < v->size; i++) result.items[i] = expr_conjugate(a, v->items[i]);
  return result;
}

Value value_of_parts(Algebra *a, const Value *re, const Value *im) {
  const Value result = value_like(a, re);
  for (int i = 0; i < re->size; i++) result.items[i] = expr_of_parts(a, re->items[i], im->items[i]);
  return result;
}

Value value_with_phase(Algebra *a, const Value *data, const Value *field) {
  const Leaf phase = {.kind = LEAF_PHASE, .aspect = value_is_complex(field) ? ASPECT_COMPLEX : ASPECT_REAL};
  return a->is_periodic ? value_scale(a, expr_leaf(a, phase), data) : *data;
}

Value value_without_sheets(Algebra *a, const Value *v) {
  Value result = *v;
  if (v->kind == VALUE_OPERATOR) {
    Term *terms = NEW(a->context, Term, v->size);
    for (int i = 0; i < v->size; i++) {
      terms[i] = v->terms[i];
      terms[i].coefficient = expr_without_sheets(a, terms[i].coefficient);
    }
    result.terms = terms;
  } else if (v->kind == VALUE_TENSOR && value_uses(v) & USES_SHEET) {
    result.items = NEW(a->context, Expr *, v->size);
    for (int i = 0; i < v->size; i++) result.items[i] = expr_without_sheets(a, v->items[i]);
  }
  return result;
}

Value value_choose(Algebra *a, Expr *condition, const Value *yes, const Value *no) {
  const Value *model = yes->rank >= no->rank ? yes : no;
  const Value first = need_shape(a, yes, model, "this branch"), second = need_shape(a, no, model, "this branch"),
              result = value_like(a, model);
  for (int i = 0; i < result.size; i++) result.items[i] = expr_if(a, condition, first.items[i], second.items[i]);
  return result;
}

Value value_rate(Algebra *a, const Value *v, int times) {
  const Value rate = value_like(a, v);
  for (int i = 0; i < v->size; i++) {
    rate.items[i] = v->items[i];
    for (int k = 0; k < times; k++) rate.items[i] = expr_derive(a, rate.items[i], AXIS_TIME);
  }
  return rate;
}

Value value_view(Algebra *a, const Value *v, View view) {
  Value result = value_like(a, v);
  for (int i = 0; i < v->size; i++) result.items[i] = expr_view(a, v->items[i], view);
  result.at = v->at;
  return result;
}

Value value_substitute(Algebra *a, const Value *v, int field, const Value *with) {
  Value result = value_like(a, v);
  for (int i = 0; i < v->size; i++) result.items[i] = expr_substitute(a, v->items[i], LEAF_FIELD, field, with->items);
  result.at = v->at;
  return result;
}

Value value_without(Algebra *a, const Value *v, const Selection *s) {
  const Value result = value_like(a, v);
  for (int i = 0; i < v->size; i++) result.items[i] = expr_without(a, v->items[i], s);
  return result;
}

static bool may_be_on_the_cut(const Value *v) { return v->is_meant_complex && !expr_is_complex(v->items[0]); }

static Expr *angle_of_real(Algebra *a, Expr *x) {
  Expr *zero = expr_constant(a, 0);
  return expr_if(a, expr_call(a, FN_LESS, x, zero), expr_scale(a, M_PI, expr_unit(a)), zero);
}

Value value_power(Algebra *a, const Value *base, Expr *exponent) {
  Expr *x = base->items[0];
  if (!may_be_on_the_cut(base) || (exponent->kind == EXPR_CONSTANT && exponent->value == floor(exponent->value)))
    return value_scalar(a, expr_call(a, FN_POW, x, exponent));
  Expr *half_turn = expr_call(a, FN_EXP, expr_scale(a, M_PI, expr_multiply(a, expr_unit(a), exponent)), NULL),
       *turn = expr_if(a, expr_call(a, FN_LESS, x, expr_constant(a, 0)), half_turn, expr_constant(a, 1));
  return value_scalar(a, expr_multiply(a, turn, expr_call(a, FN_POW, expr_call(a, FN_ABS, x, NULL), exponent)));
}

/* Just above the cut, where |x| > 1. */
static Expr *arc_on_the_cut(Algebra *a, Function function, Expr *x) {
  Expr *root = expr_power(a, expr_subtract(a, expr_power(a, x, 2), expr_constant(a, 1)), 0.5),
       *sine = expr_of_parts(a, expr_scale(a, M_PI / 2, expr_sign(a, x)),
                             expr_call(a, FN_LOG, expr_add(a, expr_call(a, FN_ABS, x, NULL), root), NULL));
  return function == FN_ASIN ? sine : expr_subtract(a, expr_constant(a, M_PI / 2), sine);
}

Value value_arc(Algebra *a, Function function, const Value *v) {
  Expr *x = v->items[0];
  if (!may_be_on_the_cut(v) || (x->kind == EXPR_CONSTANT && fabs(x->value) <= 1))
    return value_scalar(a, expr_call(a, function, x, NULL));
  if (x->kind == EXPR_CONSTANT) return value_scalar(a, expr_number(a, number_call(function, x->value, 0)));
  Expr *is_beyond = expr_call(a, FN_LESS, expr_constant(a, 1), expr_call(a, FN_ABS, x, NULL));
  return value_scalar(a, expr_if(a, is_beyond, arc_on_the_cut(a, function, x), expr_call(a, function, x, NULL)));
}

Value value_log(Algebra *a, const Value *v) {
  Expr *x = v->items[0];
  if (!may_be_on_the_cut(v)) return value_scalar(a, expr_call(a, FN_LOG, x, NULL));
  return value_scalar(a, expr_add(a, expr_call(a, FN_LOG, expr_call(a, FN_ABS, x, NULL), NULL), angle_of_real(a, x)));
}
