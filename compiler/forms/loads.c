/* Only the total flux is continuous, so a load must take its means on a face with the same weights as the operator does
 * (A. Ern, A. F. Stephansen and P. Zunino, 2009). */
#include "forms/loads.h"

#include "algebra/probe.h"
#include "algebra/prove.h"
#include "forms/fluxes.h"
#include "forms/gradient_kernel.h"
#include "forms/strong.h"

Form form_with_share(Algebra *a, Form form, Expr *share) {
  form.parts[RDA_INNER_FACES] = expr_replace(a, form.parts[RDA_INNER_FACES], share_of_cell(a), share);
  return form;
}

static Form fitted_sheets(Evaluator *ev, const Scheme *s, int place) {
  Algebra *a = &ev->algebra;
  const Expansion *x = &s->expansion;
  int index = trace_for_fluxes(a, s, place);
  if (index < 0) index = expansion_trace_index(a, x, &s->problem->unknowns[place]);
  if (index == x->traces.count) return form_with_share(a, *s->problem->sheets[place], expr_constant(a, 0.5));

  const Trace *t = &x->traces.items[index];
  Expr *share = expr_is(t->energy_weight, 0) ? TERM(ev, "_upstream", value_scalar(a, t->inflow))
                                             : TERM(ev, "_softer", value_scalar(a, t->energy_weight));
  const Form given = form_with_share(a, *s->problem->sheets[place], share);
  Form form = form_zero(a);
  form.parts[RDA_CELLS] = given.parts[RDA_CELLS];
  form_add_faces(a, &form, t->owner == NO_OWNER ? s->boundary[index].cut : expr_constant(a, 0),
                 given.parts[RDA_INNER_FACES], given.parts[RDA_OUTER_FACES]);
  return form;
}

Form scheme_loads(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  const Problem *p = s->problem;
  Form loads = form_zero(a);
  if (p->weak_load) {
    loads.parts[RDA_CELLS] = p->weak_load;
    add_missing_fluxes(ev, s, 0, &loads);
  }
  for (int f = 0; f < p->fields.count; f++)
    if (p->sheets[f]) loads = form_sum(a, &loads, 1, (Form[]){fitted_sheets(ev, s, f)});
  return loads;
}

Form scheme_loads_tested(Evaluator *ev, const Scheme *s, const Value *in_cells, const Value *on_faces) {
  Form loads = scheme_loads(ev, s);
  for (int m = 0; m < RDA_MEASURES; m++)
    loads.parts[m] = expr_substitute(&ev->algebra, loads.parts[m], LEAF_TEST, s->problem->tests->items[0]->leaf.index,
                                     (m == RDA_CELLS ? in_cells : on_faces)->items);
  return loads;
}

/* Green's formula, as the definition states it. */
Form scheme_by_parts_of_exact(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  const Problem *p = s->problem;
  Form weak = form_zero(a);
  if (p->source[0].items || !p->exact[0].items || !s->expansion.has_kernel || s->expansion.count > 1 ||
      !traits(p->setting.family[0])->holds_gradients || value_is_smooth(a, p->exact))
    return weak;

  const Value cell = value_scalar(a, expr_subtract(a, s->expansion.cell, value_dot(a, s->expansion.strong, p->tests)));
  form_add(a, &weak, RDA_CELLS, scheme_at_exact(a, p, &cell).items[0]);
  const Expansion tested = operator_expand(ev, &p->operator, p->tests, p->unknowns, &p->setting, true);
  for (int k = 0; k < tested.traces.count; k++) {
    Trace u = s->expansion.traces.items[k], v = tested.traces.items[k];
    BoundaryData data = s->boundary[k];
    u.trace = v.flux = data.value = value_scale(a, expr_constant(a, 0), &u.trace);
    u.flux = value_with_phase(a, (Value[]){scheme_at_exact(a, p, &u.flux)}, p->unknowns);
    data.load = value_view(a, &u.flux, VIEW_HERE);
    scheme_add_faces(ev, &weak, &u, &v, &data);
  }
  return form_scale(a, expr_constant(a, -1), &weak);
}

/* Where faces are the facets of a curved jump, its sheet lies in the slivers beside them. So conditions are taken a
 * tenth of the way into each cell. */
static Expr *past_slivers(Algebra *a, Expr *e) {
  const double nudges = 0.1 / NUDGE;
  for (int axis = 0; axis < a->dim; axis++)
    for (Side side = SIDE_HERE; side <= SIDE_THERE; side++) {
      Expr *nudged = expr_leaf(a, (Leaf){.kind = LEAF_NUDGED, .index = axis, .side = side}),
           *place = expr_view(a, expr_leaf(a, (Leaf){.kind = LEAF_COORDINATE, .index = axis}),
                              side == SIDE_HERE ? VIEW_HERE : VIEW_THERE);
      e = expr_replace(a, e, nudged, expr_sum(a, (Operand[]){{nudged, nudges}, {place, 1 - nudges}}, 2));
    }
  return e;
}

/* The trace of a field that has only that derivative along the normal. */
static Expr *trace_of_normal_derivative(Algebra *a, Expr *trace, int slot, int order, const Value *derivative) {
  const Partials *slopes = expr_partials(a, expr_view(a, trace, VIEW_HERE), &(Selection){USES(LEAF_FIELD), 1, {slot}});
  Expr *sum = expr_constant(a, 0);
  for (int k = 0; k < slopes->count; k++) {
    const Leaf *leaf = &slopes->items[k].leaf->leaf;
    if (leaf_order(leaf) != order) continue;
    Operand factors[5] = {{slopes->items[k].slope, 1}, {derivative->items[leaf->component], 1}};
    for (int axis = 0; axis < 3; axis++)
      factors[2 + axis] =
          (Operand){expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = axis, .side = SIDE_HERE}), leaf->powers[axis]};
    sum = expr_add(a, sum, expr_product(a, factors, 5));
  }
  return sum;
}

/* A trace keeps the length of what it sees, so its own value of the load is what multiplies it. */
Value loads_on_trace(Algebra *a, const Form *loads, RdaMeasure measure, const Value *test, const Value *trace, int slot,
                     int order) {
  const Value result = value_scale(a, expr_constant(a, 0), trace);
  if (order >= MAX_NORMAL_ORDER) return result;
  const Value load = face_fluxes(a, loads->parts[RDA_CELLS], loads->parts[measure], test).of[order];
  for (int i = 0; measure == RDA_INNER_FACES && i < load.size; i++)
    load.items[i] = past_slivers(
        a, expr_sum(a, (Operand[]){{load.items[i], 1}, {expr_across(a, load.items[i]), order % 2 ? -1 : 1}}, 2));
  for (int i = 0; i < result.size; i++)
    result.items[i] = trace_of_normal_derivative(a, trace->items[i], slot, order, &load);
  return result;
}

/* The matrix that multiplies the gradient must be skew. */
bool takes_only_the_curl(Algebra *a, Expr *integrand, const Value *test) {
  const Partials *slopes = expr_partials(a, integrand, &(Selection){.kinds = USES(LEAF_TEST)});
  Expr *zero = expr_constant(a, 0), *sums[3][3] = {{zero, zero, zero}, {zero, zero, zero}, {zero, zero, zero}};
  for (int k = 0; k < slopes->count; k++) {
    const Leaf *leaf = &slopes->items[k].leaf->leaf;
    if (!leaf_order(leaf)) continue;
    if (leaf_order(leaf) > 1 || leaf->index != test->items[0]->leaf.index || !test->rank) return false;
    const int i = leaf->component, j = leaf->powers[1] + 2 * leaf->powers[2];
    sums[i][j] = sums[j][i] = expr_add(a, sums[i][j], slopes->items[k].slope);
  }
  for (int k = 0; k < 9; k++)
    if (!expr_equal(a, sums[k / 3][k % 3], zero)) return false;
  return true;
}

Expr *terms_with_derivatives(Algebra *a, Expr *integrand) {
  const Partials *slopes = expr_partials(a, integrand, &(Selection){.kinds = USES(LEAF_TEST)});
  Expr *sum = expr_constant(a, 0);
  for (int k = 0; k < slopes->count; k++)
    if (leaf_order(&slopes->items[k].leaf->leaf))
      sum = expr_add(a, sum, expr_multiply(a, slopes->items[k].slope, slopes->items[k].leaf));
  return sum;
}
