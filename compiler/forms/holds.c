/* Conditions are recognised as for any trace, and their data then turned into a field for the space to interpolate. */
#include "forms/holds.h"

#include "base/diagnostic.h"

/* A stiffness below this share of its value just inside the cell is the round-off of zero. */
static const double VANISHING_SHARE = 1e-3;

/* Where the stiffness is zero, as on the axis of a body of revolution, an equation has no use for a condition. */
static Expr *stiffness_vanishes(Algebra *a, Expr *stiffness) {
  if (stiffness->uses & (USES(LEAF_FIELD) | USES_TIME | USES_INTEGRAL)) return expr_constant(a, 0);
  Expr *on_face = expr_call(a, FN_ABS, expr_view(a, stiffness, VIEW_HERE), NULL), *inside = on_face;
  for (int axis = 0; axis < a->dim; axis++)
    inside = expr_replace(a, inside, expr_leaf(a, (Leaf){.kind = LEAF_COORDINATE, .index = axis}),
                          expr_leaf(a, (Leaf){.kind = LEAF_NUDGED, .index = axis, .side = SIDE_HERE}));
  return expr_call(a, FN_LESS_EQUAL, on_face, expr_scale(a, VANISHING_SHARE, inside));
}

static void add_hold(Evaluator *ev, const Problem *p, const Trace *trace, const BoundaryData *data, Holds *holds) {
  Algebra *a = &ev->algebra;
  Expr *where = expr_if(a, stiffness_vanishes(a, trace->stiffness), expr_constant(a, 0), data->essential);
  if (expr_is(where, 0)) return;

  const Value given = value_scale(a, expr_constant(a, trace->held_sign), &data->value),
              field = field_with_trace(ev, p->setting.continuity[trace->holder], &given);
  const Hold hold = {trace->holder, integrand_on(a, RDA_OUTER_FACES, where), value_like(a, &field)};
  for (int i = 0; i < field.size; i++) {
    hold.value.items[i] = integrand_on(a, RDA_OUTER_FACES, field.items[i]);
    if (expr_degree_in(a, field.items[i], &p->fields) > 0 || field.items[i]->uses & USES(LEAF_RATE))
      fail(ev->context, ev->context->here,
           "lagrange and edge take essential data as they are given, so those cannot depend on the unknowns; write the "
           "condition as a Robin one, or use rda or dg");
  }
  PUSH(ev->context, *holds, hold);
}

Holds holds_of_scheme(Evaluator *ev, const Scheme *scheme) {
  Holds holds = {0};
  for (int k = 0; k < scheme->expansion.traces.count; k++) {
    const Trace *trace = &scheme->expansion.traces.items[k];
    if (trace_is_held(trace)) add_hold(ev, scheme->problem, trace, &scheme->boundary[k], &holds);
  }
  return holds;
}

static bool statement_gives(Evaluator *ev, const Problem *p, const Trace *trace, int serial) {
  for (const Condition *c = p->conditions.items; c < p->conditions.items + p->conditions.count; c++)
    if (c->serial == serial && boundary_recognises(ev, trace, &p->fields, c)) return true;
  return false;
}

/* A condition of another kind takes the place of an essential one, unless its statement gives both. */
static void hold_unknown(Evaluator *ev, const Problem *p, int f, Holds *holds) {
  Algebra *a = &ev->algebra;
  Expr *zero = expr_constant(a, 0);
  const Value value = continuous_trace(ev, p->setting.continuity[f], &p->unknowns[f]),
              none = value_scale(a, zero, &value);
  Trace trace = {.trace = value, .flux = none, .stiffness = expr_constant(a, 1), .holder = f, .held_sign = 1};
  BoundaryData data = {zero, zero, zero, none, none};

  const Conditions ordered = problem_conditions(ev, p);
  for (Condition *c = ordered.items; c < ordered.items + ordered.count; c++) {
    if (!value_reads(a, &c->left, p->fields.fields[f])) continue;
    if (boundary_recognises(ev, &trace, &p->fields, c)) {
      boundary_apply(ev, &(Expansion){.traces = {.items = &trace, .count = 1}}, &p->fields,
                     &(Conditions){.items = c, .count = 1}, &data);
      continue;
    }

    complain(ev->context, SEVERITY_WARNING, c->left.at,
             "this condition is not applied: an equation of your own takes only those on %s, and is free elsewhere. "
             "Write any other as a term in outer_faces(...)",
             p->setting.continuity[f] == CONTINUOUS_VALUE ? "the whole value" : "the tangential part, cross(u, n)");
    if (!statement_gives(ev, p, &trace, c->serial)) data.essential = expr_if(a, c->where, zero, data.essential);
  }
  add_hold(ev, p, &trace, &data, holds);
}

Holds holds_of_conditions(Evaluator *ev, const Problem *problem) {
  const Location here = ev->context->here;
  Holds holds = {0};
  for (int f = 0; f < problem->fields.count; f++)
    if (problem->setting.continuity[f] != CONTINUOUS_NOWHERE) hold_unknown(ev, problem, f, &holds);
  ev->context->here = here;
  return holds;
}
