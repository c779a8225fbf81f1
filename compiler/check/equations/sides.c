/* A side without a condition is held at zero here and is free in other programs, so a script that names some sides
 * must settle the rest. Only the mesh can tell whether any is left. */
#include "check/equations/equations.h"

/* 1 on the faces where the trace has no stiffness, as on an axis, so that no condition could act. */
static Expr *where_slack(Algebra *a, const Scheme *s, int index) {
  Trace trace = s->expansion.traces.items[index];
  trace.owner = NO_OWNER;
  BoundaryData asked = boundary_default(a, true, &trace.trace);
  asked.given = asked.essential;
  const Scheme alone = {
      .problem = s->problem, .expansion = {.traces = {.items = &trace, .count = 1}}, .boundary = &asked};

  if (trace.stiffness->uses & (USES_TIME | USES(LEAF_RATE)) ||
      expr_degree_in(a, trace.stiffness, &s->problem->solved) > 0)
    return expr_constant(a, 0);
  Expr *is_absent = expr_view(a, expr_call(a, FN_EQUAL, trace.stiffness, expr_constant(a, 0)), VIEW_HERE);
  return expr_if(a, is_absent, expr_constant(a, 1), condition_is_doubtful(a, &alone, 0));
}

/* A condition on any trace of an unknown names the face for all of them, as `u = 0` clamps a plate. */
static void mark_for_unknown(Checker *k, const Scheme *s, int slot) {
  Algebra *a = &k->ev.algebra;
  const Expansion *x = &s->expansion;
  const UnknownState *owner = find_unknown(k, k->symbols->slots.items[slot].name, k->ev.context->here);
  Expr *zero = expr_constant(a, 0), *one = expr_constant(a, 1), *named = zero;
  int first = -1;
  for (int t = 0; t < x->traces.count; t++) {
    if (expr_is(x->traces.items[t].stiffness, 0) || !value_reads(a, &x->traces.items[t].trace, slot)) continue;
    named = expr_if(a, s->boundary[t].given, one, named);
    if (first < 0) first = t;
  }
  if (owner->exact.items || named->kind == EXPR_CONSTANT || expr_is(x->walls, 1)) return;

  Expr *is_exempt = expr_if(a, x->walls, one, where_slack(a, s, first));
  s->boundary[first].unnamed =
      integrand_on(a, RDA_OUTER_FACES, expr_if(a, named, zero, expr_if(a, is_exempt, zero, one)));
  s->boundary[first].owner = owner->unknown.name;
}

void mark_unnamed_sides(Checker *k, const Equation *e) {
  for (int i = 0; i < e->ops.count; i++) {
    const Scheme *s = e->ops.items[i].scheme;
    for (int f = 0; !e->ops.items[i].adds_to_flux && f < s->problem->fields.count; f++)
      mark_for_unknown(k, s, s->problem->fields.fields[f]);
  }
}
