/* Conditions are recognised as for any trace, and their data then turned into a field for the space to interpolate. */
#include "forms/dirichlet.h"

/* How far from a face a stiffness comes to zero, in diameters of the face: as near as a curved face is to its curve,
 * and as a straight one. */
static const double ON_THE_FACE = 1e-3, NEAR_THE_FACE = 0.05;

static Expr *just_inside(Algebra *a, Expr *e) {
  e = expr_view(a, e, VIEW_HERE);
  for (int axis = 0; axis < a->dim; axis++)
    e = expr_replace(a, e, expr_leaf(a, (Leaf){.kind = LEAF_COORDINATE, .index = axis}),
                     expr_leaf(a, (Leaf){.kind = LEAF_NUDGED, .index = axis, .side = SIDE_HERE}));
  return e;
}

static bool is_known_beforehand(Algebra *a, const Problem *p, Expr *stiffness) {
  return !(stiffness->uses & (USES_TIME | USES_INTEGRAL | USES(LEAF_RATE))) &&
         expr_degree_in(a, stiffness, &p->fields) == 0;
}

/* 1 where the stiffness falls to zero within that reach. */
static Expr *fades(Algebra *a, const Problem *p, Expr *stiffness, double reach) {
  Expr *zero = expr_constant(a, 0), *slope = zero;
  for (int axis = 0; is_known_beforehand(a, p, stiffness) && axis < a->dim; axis++)
    slope = expr_add(a, slope, expr_call(a, FN_ABS, expr_derive(a, stiffness, axis), NULL));
  if (expr_is(slope, 0)) return zero;

  Expr *fall = expr_multiply(a, expr_scale(a, reach, expr_leaf(a, (Leaf){.kind = LEAF_DIAMETER})), slope);
  return just_inside(a, expr_call(a, FN_LESS, expr_call(a, FN_ABS, stiffness, NULL), fall));
}

/* A cell without stiffness has no use for a condition. Nor, unless the script asks for one, has a face where it fades,
 * such as the axis of a body of revolution. */
static Expr *imposed_where(Algebra *a, const Problem *p, const Trace *t, const BoundaryData *data) {
  Expr *zero = expr_constant(a, 0), *unasked = expr_if(a, data->given, zero, fades(a, p, t->stiffness, ON_THE_FACE)),
       *absent =
           is_known_beforehand(a, p, t->stiffness) ? just_inside(a, expr_call(a, FN_EQUAL, t->stiffness, zero)) : zero;
  return expr_if(a, absent, zero, expr_if(a, unasked, zero, data->essential));
}

Expr *condition_is_doubtful(Algebra *a, const Scheme *scheme, int trace) {
  const Trace *t = &scheme->expansion.traces.items[trace];
  const BoundaryData *data = &scheme->boundary[trace];
  const bool is_imposed = trace_is_imposed(t);
  Expr *where =
      is_imposed ? imposed_where(a, scheme->problem, t, data) : expr_multiply(a, data->given, data->essential);
  return integrand_on(
      a, RDA_OUTER_FACES,
      expr_multiply(a, where, fades(a, scheme->problem, t->stiffness, is_imposed ? NEAR_THE_FACE : ON_THE_FACE)));
}

static Value on_boundary(Algebra *a, const Value *v) {
  const Value result = v->items ? value_like(a, v) : *v;
  for (int i = 0; i < v->size; i++) result.items[i] = integrand_on(a, RDA_OUTER_FACES, v->items[i]);
  return result;
}

Value dirichlet_part(Algebra *a, const Dirichlet *bc, const Value *v) {
  const Value part = bc->partial.items ? value_multiply(a, &bc->partial, v) : value_scale(a, expr_constant(a, 0), v);
  return value_choose(a, bc->where, v, &part);
}

/* An operator's own terms suffice for a part whose data change with the unknowns. */
static void add_dirichlet(Evaluator *ev, const Problem *p, const Trace *trace, const BoundaryData *data,
                          bool is_weak_too, DirichletList *dirichlet) {
  Algebra *a = &ev->algebra;
  Expr *where = imposed_where(a, p, trace, data);
  bool has_part = data->partial.items && traits(p->setting.family[trace->owner])->is_continuous;
  for (int i = 0; is_weak_too && i < data->value.size; i++)
    has_part &=
        expr_degree_in(a, data->value.items[i], &p->solved) == 0 && !(data->value.items[i]->uses & USES(LEAF_RATE));
  if (expr_is(where, 0) && !has_part) return;

  const Value given = value_scale(a, expr_constant(a, trace->owner_sign), &data->value),
              field = field_with_trace(ev, p->setting.family[trace->owner], &given),
              partial = has_part
                            ? value_scale(a, expr_subtract(a, expr_constant(a, 1), data->essential), &data->partial)
                            : (Value){0};
  PUSH(ev->context, *dirichlet,
       (Dirichlet){trace->owner, integrand_on(a, RDA_OUTER_FACES, where), on_boundary(a, &field), data->cut,
                   on_boundary(a, &partial), is_weak_too});
}

DirichletList dirichlet_of_scheme(Evaluator *ev, const Scheme *scheme) {
  DirichletList dirichlet = {0};
  for (int k = 0; k < scheme->expansion.traces.count; k++) {
    const Trace *trace = &scheme->expansion.traces.items[k];
    if (trace_is_imposed(trace)) add_dirichlet(ev, scheme->problem, trace, &scheme->boundary[k], true, &dirichlet);
  }
  return dirichlet;
}

void warn_of_left_out(Context *c, Location at, const char *why) {
  warn(c, WARN_LEFT_OUT, at, "this counts for nothing here: %s", why);
}

/* The essential conditions of one statement. Any other frees its faces of what those leave open. */
static Conditions essential_part(Evaluator *ev, const Problem *p, const Expansion *x, const Condition *first,
                                 const Condition *end) {
  const int f = x->traces.items->owner;
  Conditions kept = {0};
  bool frees = false;
  for (const Condition *c = first; c < end; c++) {
    frees |= condition_is_free(c);
    if (!value_reads(&ev->algebra, &c->left, p->fields.fields[f])) continue;
    frees = true;
    if (boundary_takes(ev, x, &p->fields, c)) PUSH(ev->context, kept, *c);
    else
      warn_of_left_out(
          ev->context, c->left.at,
          format(ev->context,
                 "an equation of your own takes only conditions on %s. Any other leaves its faces free, and its data "
                 "and terms count only if you write them in outer_faces(...); form(...) takes them all",
                 traits(p->setting.family[f])->condition_text));
  }
  if (frees) PUSH(ev->context, kept, (Condition){.where = first->where, .serial = first->serial});
  return kept;
}

static void dirichlet_of_unknown(Evaluator *ev, const Problem *p, int f, DirichletList *dirichlet) {
  Algebra *a = &ev->algebra;
  Expr *zero = expr_constant(a, 0);
  const Value value = continuous_trace(ev, p->setting.family[f], &p->unknowns[f]), none = value_scale(a, zero, &value);
  Trace trace = {
      .trace = value, .flux = none, .stiffness = expr_constant(a, 1), .owner = f, .owner_sign = 1, .leader = NO_LEADER};
  const Expansion x = {.traces = {.items = &trace, .count = 1}};
  BoundaryData data = boundary_default(a, false, &none);

  const Conditions all = problem_conditions(ev, p);
  for (int first = 0, end = 0; first < all.count; first = end) {
    while (end < all.count && all.items[end].serial == all.items[first].serial) end++;
    boundary_apply(ev, &x, &p->fields, (Conditions[]){essential_part(ev, p, &x, all.items + first, all.items + end)},
                   &data);
  }
  read_from_inside(ev, &data, zero);
  add_dirichlet(ev, p, &trace, &data, false, dirichlet);
}

DirichletList dirichlet_of_conditions(Evaluator *ev, const Problem *problem) {
  const Location here = ev->context->here;
  DirichletList dirichlet = {0};
  for (int f = 0; f < problem->fields.count; f++)
    if (traits(problem->setting.family[f])->is_conforming) dirichlet_of_unknown(ev, problem, f, &dirichlet);
  ev->context->here = here;
  return dirichlet;
}
