/* The constants and functions that need no mesh. */
#include "meaning/names.h"

#include "algebra/sheets.h"
#include "algebra/signs.h"
#include "base/diagnostic.h"

#include <math.h>
#include <string.h>

typedef enum { NAME_PI, NAME_DIM, NAME_H, NAME_N, NAME_T, NAME_IDENTITY } Constant;

static Value constant(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)arguments;
  Algebra *a = &ev->algebra;
  switch ((Constant)self->code) {
  case NAME_PI: return value_number(a, M_PI);
  case NAME_DIM: return value_number(a, use_dim(ev));
  case NAME_H: return value_scalar(a, expr_leaf(a, (Leaf){.kind = LEAF_DIAMETER}));
  case NAME_T: return value_scalar(a, expr_variable(a, VARIABLE_TIME));
  default: break;
  }
  const int dim = use_dim(ev);
  const Value v = value_tensor(a, self->code == NAME_N ? 1 : 2, (const int[]){dim, dim});
  for (int i = 0; i < v.size; i++)
    v.items[i] = self->code == NAME_N ? expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = i})
                                      : expr_constant(a, i % (dim + 1) == 0);
  return v;
}

static Value coordinate(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)arguments;
  if (self->code == 2 && use_dim(ev) == 2)
    fail(ev->context, ev->context->here, "there is no 'z' in 2D; the coordinates are x and y");
  return value_scalar(&ev->algebra, expr_leaf(&ev->algebra, (Leaf){.kind = LEAF_COORDINATE, .index = self->code}));
}

/* What is made of complex numbers is one too, though its imaginary part may have folded to zero. */
static Value complex_like(Arguments arguments, Value result) {
  for (int i = 0; i < arguments.count; i++) result.is_meant_complex |= arguments.values[i].is_meant_complex;
  return result;
}

static Value analytic(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  const Value *v = arguments.values;
  const Function function = (Function)self->code;
  Expr *x = need_scalar(ev->context, v, self->name);
  switch (function) {
  case FN_POW: return complex_like(arguments, value_power(a, v, expr_constant(a, 0.5)));
  case FN_LOG: return complex_like(arguments, value_log(a, v));
  case FN_ASIN:
  case FN_ACOS: return complex_like(arguments, value_arc(a, function, v));
  default: return complex_like(arguments, value_scalar(a, expr_call(a, function, x, NULL)));
  }
}

static Value elementary(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  Expr *x = need_scalar(ev->context, arguments.values, self->name);
  if (arguments.count == 1) return value_scalar(a, expr_call(a, (Function)self->code, x, NULL));
  for (int i = 1; i < arguments.count; i++)
    x = expr_call(a, (Function)self->code, x, need_scalar(ev->context, arguments.values + i, self->name));
  return value_scalar(a, x);
}

static Value dot(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  return complex_like(arguments,
                      value_scalar(&ev->algebra, value_dot(&ev->algebra, arguments.values, arguments.values + 1)));
}

static Value outer(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  const Value *x = arguments.values, *y = x + 1;
  int shape[2 * MAX_RANK];
  memcpy(shape, x->shape, sizeof x->shape);
  memcpy(shape + x->rank, y->shape, sizeof y->shape);
  const Value v = value_tensor(&ev->algebra, x->rank + y->rank, shape);
  for (int i = 0; i < v.size; i++)
    v.items[i] = expr_multiply(&ev->algebra, x->items[i / y->size], y->items[i % y->size]);
  return complex_like(arguments, v);
}

static Value of_matrix(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  const Value *m = arguments.values;
  const bool trace = self->code;
  if (m->rank != 2 || (trace && m->shape[0] != m->shape[1]))
    fail(ev->context, m->at, "%s needs a %smatrix, but %s", self->name, trace ? "square " : "",
         value_text(ev->context, m));
  const int rows = m->shape[0], columns = m->shape[1];
  const Value v = trace ? value_number(a, 0) : value_tensor(a, 2, (const int[]){columns, rows});
  for (int i = 0; i < m->size; i++) {
    if (!trace) v.items[i % columns * rows + i / columns] = m->items[i];
    else if (i % (rows + 1) == 0) v.items[0] = expr_add(a, v.items[0], m->items[i]);
  }
  return complex_like(arguments, v);
}

/* 2D is 3D in the plane z = 0, where a scalar stands for a z-component. That fixes every sign of cross and curl. */
static void embed(Evaluator *ev, const Value *v, const char *what, Expr *components[3]) {
  const int dim = use_dim(ev);
  if (v->rank ? v->rank > 1 || v->size != dim : dim == 3)
    fail(ev->context, v->at, "in %dD, %s needs %sa vector of %d components, but %s", dim, what,
         dim == 2 ? "a scalar or " : "", dim, value_text(ev->context, v));
  for (int i = 0; i < 3; i++)
    components[i] = v->rank && i < dim   ? v->items[i]
                    : !v->rank && i == 2 ? v->items[0]
                                         : expr_constant(&ev->algebra, 0);
}

static Value extract(Algebra *a, Expr *const components[3], bool along_z) {
  if (a->dim == 2 && along_z) return value_scalar(a, components[2]);
  const Value v = value_vector(a, a->dim);
  for (int i = 0; i < 3 && i < v.size; i++) v.items[i] = components[i];
  return v;
}

static Value cross(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  const Value *x = arguments.values, *y = x + 1;
  Expr *p[3], *q[3], *r[3];
  embed(ev, x, self->name, p);
  embed(ev, y, self->name, q);
  if (!x->rank && !y->rank)
    fail(ev->context, ev->context->here, "cross needs a vector, but %s, and so is '%s'", value_text(ev->context, x),
         source_text(ev->context, y->at));
  for (int i = 0; i < 3; i++)
    r[i] = expr_subtract(a, expr_multiply(a, p[(i + 1) % 3], q[(i + 2) % 3]),
                         expr_multiply(a, p[(i + 2) % 3], q[(i + 1) % 3]));
  return complex_like(arguments, extract(a, r, x->rank && y->rank));
}

static Expr *derived(Evaluator *ev, Expr *e, int axis) {
  Algebra *a = &ev->algebra;
  const Location at = ev->context->here;
  Exprs slopes = {0};
  if (a->tables && a->tables->count && at.source && !at.source->library)
    expr_find(a, e, axis == AXIS_TIME ? USES_TIME : USES_POSITION, expr_is_table_slope, &slopes);
  if (slopes.count)
    fail(ev->context, at, "a table is straight between its rows, so it can be differentiated only once");
  if (axis == AXIS_TIME || ev->is_in_scheme) return expr_derive(a, e, axis);
  e = expr_with_signs(a, e);
  Expr *slope = expr_derive(a, expr_without_sheets(a, e), axis);
  return expr_add(a, slope, expr_sheet(a, expr_with_signs_of_poles(a, e), axis));
}

static Value curl(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  Expr *p[3], *r[3];
  embed(ev, arguments.values, self->name, p);
  for (int i = 0; i < 3; i++) {
    const int j = (i + 1) % 3, k = (i + 2) % 3;
    r[i] = expr_subtract(a, j < a->dim ? derived(ev, p[k], j) : expr_constant(a, 0),
                         k < a->dim ? derived(ev, p[j], k) : expr_constant(a, 0));
  }
  return extract(a, r, arguments.values->rank);
}

static Value grad(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  const Value *x = arguments.values;
  const int dim = use_dim(ev);
  int shape[MAX_RANK + 1];
  memcpy(shape, x->shape, sizeof x->shape);
  shape[x->rank] = dim;
  const Value v = value_tensor(&ev->algebra, x->rank + 1, shape);
  for (int i = 0; i < v.size; i++) v.items[i] = derived(ev, x->items[i / dim], i % dim);
  return v;
}

static Value divergence(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  Algebra *a = &ev->algebra;
  const Value *x = arguments.values;
  const int dim = use_dim(ev);
  if (!x->rank || x->shape[x->rank - 1] != dim)
    fail(ev->context, x->at, "in %dD, div needs a vector of %d components or a matrix of %d columns, but %s", dim, dim,
         dim, value_text(ev->context, x));
  const Value v = value_tensor(a, x->rank - 1, x->shape);
  for (int i = 0; i < v.size; i++) {
    Operand terms[3];
    for (int axis = 0; axis < dim; axis++) terms[axis] = (Operand){derived(ev, x->items[i * dim + axis], axis), 1};
    v.items[i] = expr_sum(a, terms, dim);
  }
  return v;
}

static Value laplace(Evaluator *ev, const Builtin *self, Arguments arguments) {
  return divergence(ev, self, (Arguments){(Value[]){grad(ev, self, arguments)}, 1});
}

/* The steps of `evolve` would pass over its delta. */
static void refuse_steps_in_time(Evaluator *ev, const Value *v) {
  Exprs calls = {0};
  for (int i = 0; ev->algebra.tables && ev->algebra.tables->count && i < v->size; i++)
    expr_find(&ev->algebra, v->items[i], USES_TIME | USES(LEAF_FIELD), expr_is_table, &calls);
  for (int i = 0; i < calls.count; i++) {
    const RdaTable *table = table_of_call(ev->algebra.tables, calls.items[i]);
    const double *arguments, *values;
    const int *steps;
    rda_table_rows(table, &arguments, &values);
    if (rda_table_steps(table, &steps))
      fail(ev->context, v->at,
           "this table has a step at %g, which its derivative in time would miss; spread the step over a range that "
           "takes several time steps",
           arguments[*steps + 1]);
  }
}

/* The chain rule loses nothing of smooth data, nor of what is linear in the fields with steady coefficients. */
static Expr *marked_as_rate(Algebra *a, Expr *rate, Expr *of) {
  const unsigned obstacles = USES(LEAF_RATE) | USES(LEAF_TEST) | USES_INTEGRAL | USES_SHEET | USES_COMPLEX;
  const bool may_lose = of->uses & USES_TIME ? of->uses & (USES(LEAF_FIELD) | USES_BRANCH)
                                             : expr_degree_in(a, of, &(Selection){.kinds = USES(LEAF_FIELD)}) > 1;
  if (!may_lose || of->uses & obstacles) return rate;
  return expr_add(a, rate, expr_call(a, FN_CONSERVED, of, NULL));
}

static Value diff(Evaluator *ev, const Builtin *self, Arguments arguments) {
  int axis = AXIS_TIME;
  if (arguments.count > 1) {
    const Expr *e = need_scalar(ev->context, arguments.values + 1, self->name);
    if (e->kind == EXPR_LEAF && e->leaf.kind == LEAF_COORDINATE) axis = e->leaf.index;
    else if (e != expr_variable(&ev->algebra, VARIABLE_TIME))
      fail(ev->context, arguments.values[1].at, "diff differentiates along x, y, z or t");
  }
  const int times = arguments.count > 2 ? need_integer(ev->context, arguments.values + 2, "the order of a derivative",
                                                       0, MAX_DERIVATIVE)
                                        : 1;
  if (axis == AXIS_TIME && times) refuse_steps_in_time(ev, arguments.values);
  const Value v = value_like(&ev->algebra, arguments.values);
  for (int i = 0; i < v.size; i++) {
    v.items[i] = arguments.values->items[i];
    for (int k = 0; k < times; k++) {
      Expr *slope = derived(ev, v.items[i], axis);
      v.items[i] = axis == AXIS_TIME ? marked_as_rate(&ev->algebra, slope, v.items[i]) : slope;
    }
  }
  return v;
}

static bool is_own_normal(const Expr *e) {
  return e->kind == EXPR_LEAF && e->leaf.kind == LEAF_NORMAL && e->leaf.side == SIDE_NONE;
}

static Value over_sides(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  const Value *x = arguments.values, v = value_like(a, x);
  const bool jump = self->code;
  const double share = jump ? 1 : 0.5;
  Exprs normals = {0};
  bool zero = true;
  for (int i = 0; i < v.size; i++) {
    Expr *e = expr_without_sheets(a, x->items[i]);
    zero &= expr_is(e, 0);
    expr_find(a, e, USES(LEAF_NORMAL), is_own_normal, &normals);
    Expr *both =
        expr_sum(a, (Operand[]){{expr_view(a, e, VIEW_HERE), share}, {expr_view(a, e, VIEW_THERE_TURNED), share}}, 2);
    v.items[i] = expr_if(a, expr_leaf(a, (Leaf){.kind = LEAF_INNER}), both, expr_view(a, e, VIEW_PLAIN));
  }
  if (jump && !zero && !normals.count) {
    const char *e = source_text(ev->context, x->at);
    fail(ev->context, ev->context->here,
         "a jump is a sum over both sides, so it needs a normal: write jump(%s*n), jump(outer(%s, n)), jump(cross(%s, "
         "n)) or jump(dot(grad(%s), n))",
         e, e, e, e);
  }
  return v;
}

static Value from_side(Evaluator *ev, const Builtin *self, Arguments arguments) {
  return value_view(&ev->algebra, arguments.values, (View)self->code);
}

static Value linspace(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  Expr *first = need_scalar(ev->context, arguments.values, self->name),
       *last = need_scalar(ev->context, arguments.values + 1, self->name);
  const int count = need_integer(ev->context, arguments.values + 2, "the count of linspace", 1, MAX_TENSOR_SIZE);

  /* One division, at the end, keeps round numbers round. */
  const Value v = value_vector(a, count);
  for (int i = 1; i < count - 1; i++)
    v.items[i] =
        expr_divide(a, expr_sum(a, (Operand[]){{first, count - 1 - i}, {last, i}}, 2), expr_constant(a, count - 1));
  v.items[count - 1] = last;
  v.items[0] = first;
  return v;
}

typedef enum { TAKE_RE, TAKE_IM, TAKE_CONJUGATE, TAKE_ANGLE } Part;

static Value complex_part(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  const Value *v = arguments.values;
  if (value_uses(v) & USES_LAMBDA && self->name[0] != '_')
    fail(ev->context, v->at, "lambda cannot stand inside %s", self->name);
  if (self->name[0] != '_' && value_uses(v) & USES(LEAF_FIELD)) ev->taken_as_real = ev->context->here;
  switch ((Part)self->code) {
  case TAKE_RE: return value_aspect(a, v, ASPECT_RE);
  case TAKE_IM: return value_aspect(a, v, ASPECT_IM);
  case TAKE_CONJUGATE: return complex_like(arguments, value_conjugate(a, v));
  default: return value_scalar(a, expr_angle(a, need_scalar(ev->context, v, self->name)));
  }
}

static Value square(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  return value_scalar(&ev->algebra, value_square(&ev->algebra, arguments.values));
}

static Value varies_in_space(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  return value_number(&ev->algebra, (value_uses(arguments.values) & USES_POSITION) != 0);
}

static Value bessel(Evaluator *ev, const Builtin *self, Arguments arguments) {
  enum { MAX_ORDER = 1000 };
  Algebra *a = &ev->algebra;
  const int order =
      need_integer(ev->context, arguments.values, "the order of a Bessel function", -MAX_ORDER, MAX_ORDER);
  need_real(ev->context, arguments.values + 1, "the argument of a Bessel function");
  return value_scalar(a, expr_call(a, (Function)self->code, expr_constant(a, order),
                                   need_scalar(ev->context, arguments.values + 1, self->name)));
}

static Value random_in_cells(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  const int seed = need_integer(ev->context, arguments.values, "the seed of random", -INT32_MAX, INT32_MAX);
  return value_scalar(&ev->algebra, expr_leaf(&ev->algebra, (Leaf){.kind = LEAF_RANDOM, .index = seed}));
}

#define ANALYTIC(name, function) \
  { name, 1, 1, analytic, function, TAKES_TENSORS }

const Builtin core_builtins[] = {
    {"x", 0, 0, coordinate, 0, TAKES_TENSORS},
    {"y", 0, 0, coordinate, 1, TAKES_TENSORS},
    {"z", 0, 0, coordinate, 2, TAKES_TENSORS},
    {"t", 0, 0, constant, NAME_T, TAKES_TENSORS},
    {"h", 0, 0, constant, NAME_H, TAKES_TENSORS},
    {"n", 0, 0, constant, NAME_N, TAKES_TENSORS},
    {"pi", 0, 0, constant, NAME_PI, TAKES_TENSORS},
    {"dim", 0, 0, constant, NAME_DIM, TAKES_TENSORS},
    {"identity", 0, 0, constant, NAME_IDENTITY, TAKES_TENSORS},
    ANALYTIC("sin", FN_SIN),
    ANALYTIC("cos", FN_COS),
    ANALYTIC("tan", FN_TAN),
    ANALYTIC("asin", FN_ASIN),
    ANALYTIC("acos", FN_ACOS),
    ANALYTIC("atan", FN_ATAN),
    ANALYTIC("sinh", FN_SINH),
    ANALYTIC("cosh", FN_COSH),
    ANALYTIC("tanh", FN_TANH),
    ANALYTIC("exp", FN_EXP),
    ANALYTIC("log", FN_LOG),
    {"abs", 1, 1, elementary, FN_ABS, TAKES_TENSORS},
    ANALYTIC("sqrt", FN_POW),
    {"atan2", 2, 2, elementary, FN_ATAN2, TAKES_TENSORS},
    {"min", 2, 100, elementary, FN_MIN, TAKES_TENSORS},
    {"max", 2, 100, elementary, FN_MAX, TAKES_TENSORS},
    {"if", 3, 3, NULL, 0, TAKES_ANYTHING},
    {"dot", 2, 2, dot, 0, TAKES_TENSORS},
    {"cross", 2, 2, cross, 0, TAKES_TENSORS},
    {"outer", 2, 2, outer, 0, TAKES_TENSORS},
    {"transpose", 1, 1, of_matrix, false, TAKES_TENSORS},
    {"trace", 1, 1, of_matrix, true, TAKES_TENSORS},
    {"grad", 1, 1, grad, 0, IS_DERIVATIVE},
    {"div", 1, 1, divergence, 0, IS_DERIVATIVE},
    {"curl", 1, 1, curl, 0, IS_DERIVATIVE},
    {"laplace", 1, 1, laplace, 0, IS_DERIVATIVE},
    {"diff", 2, 3, diff, 0, TAKES_TENSORS},
    {"dt", 1, 1, diff, 0, IS_DERIVATIVE},
    {"jump", 1, 1, over_sides, true, TAKES_TENSORS},
    {"avg", 1, 1, over_sides, false, TAKES_TENSORS},
    {"_square", 1, 1, square, 0, TAKES_TENSORS},
    {"_varies", 1, 1, varies_in_space, 0, TAKES_TENSORS},
    {"_re", 1, 1, complex_part, TAKE_RE, TAKES_TENSORS},
    {"_inside", 1, 1, from_side, VIEW_HERE, TAKES_TENSORS},
    {"_outside", 1, 1, from_side, VIEW_THERE, TAKES_TENSORS},
    {"linspace", 3, 3, linspace, 0, TAKES_TENSORS},
    {"re", 1, 1, complex_part, TAKE_RE, TAKES_TENSORS},
    {"im", 1, 1, complex_part, TAKE_IM, TAKES_TENSORS},
    {"conj", 1, 1, complex_part, TAKE_CONJUGATE, TAKES_TENSORS},
    {"arg", 1, 1, complex_part, TAKE_ANGLE, TAKES_TENSORS},
    {"besselj", 2, 2, bessel, FN_BESSEL_J, TAKES_TENSORS},
    {"bessely", 2, 2, bessel, FN_BESSEL_Y, TAKES_TENSORS},
    {"floor", 1, 1, elementary, FN_STAIRS, TAKES_TENSORS},
    {"random", 1, 1, random_in_cells, 0, TAKES_TENSORS},
    {0},
};
