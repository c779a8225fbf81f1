/* Each pass takes the equation as the one before has left it:
 *   1. sheets         derivatives of data that jump become loads on faces
 *   2. coefficients   integrals in them become numbers
 *   3. spaces         each unknown gets one that suits the data and the corners
 *   4. the split      u = w + grad(p) under curls; or a faint mass, where edge elements have none
 *   5. the dilation   div(u) becomes an unknown in a nearly incompressible solid
 *   6. Nitsche        Dirichlet conditions that the constraint map cannot impose become terms
 *   7. loads          cells are cut into pieces where data are narrower than they are
 * `solve` then adds upwinding, and `evolve` makes the equation of one step (problem/steps.c). */
#include "passes/passes.h"

#include "diagnose/checks.h"
#include "discretise/edges.h"
#include "discretise/scales.h"
#include "forms/fluxes.h"
#include "forms/gradient_kernel.h"
#include "model/measure.h"
#include "model/periodic.h"
#include "model/pieces.h"
#include "model/sheets.h"
#include "model/stretch.h"
#include "model/transfer.h"
#include "passes/split/split.h"

static bool will_split(const Discrete *d) { return split_applies(&d->ev->algebra, &d->equation); }

static const char *corner_advice(const Discrete *d, const OperatorTerm *op) {
  const Expansion *x = &op->scheme->expansion;
  const bool is_plain_curl = x->has_kernel && !x->has_others && x->count == 1;
  if (will_split(d) || !(x->has_kernel || x->needs_smoothness)) return NULL;
  if (traits(op->tested[0]->family)->is_continuous)
    return is_plain_curl ? NULL : "use edge"; /* the checker has warned of the first */
  if (!d->equation.scheme) return "use edge";
  return is_plain_curl ? "leave out 'penalty divergence = 0'" : library_text(d->ev, "_safe_at_corners");
}

static Demands first_demands(const Discrete *d) {
  Demands demands = {.steps = d->steps, .walls = d->of_sheets.walls};
  for (int i = 0; i < d->of_sheets.data.count; i++) PUSH(d->ev->context, demands.data, d->of_sheets.data.items[i]);
  return demands;
}

/* NULL, or those that must keep their full polynomials. Curls that cannot be split need exact gradients everywhere.
 * Across a thin cell, a penalty of a higher power of 1/h locks whatever a fit misses along it. */
static const double *cells_that_would_lock(const Discrete *d, const OperatorTerm *op) {
  Model *m = d->model;
  if (!fit_is_automatic(op->tested[0])) return NULL;
  if (will_split(d) || !m->info.simplicial || !holds_gradients_if_full(&d->equation, op))
    return op->scheme->expansion.power > 1 ? stretched_cells(m) : NULL;

  double *all = NEW(m->scratch, double, m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++) all[c] = 1;
  return all;
}

static void add_demands(const Discrete *d, const OperatorTerm *op, Demands *demands) {
  Algebra *a = &d->ev->algebra;
  const Scheme *s = op->scheme;
  const Expansion *x = &s->expansion;
  demands->warns_of_cuts |= x->power > 0;
  demands->needs_smoothness |= x->needs_smoothness;
  if (x->power > 0 && !will_split(d)) demands->corners = CORNERS_RINGED;
  if (!demands->full) demands->full = cells_that_would_lock(d, op);
  if (!demands->corner_advice) demands->corner_advice = corner_advice(d, op);

  for (int i = 0; i < s->problem->operator.size; i++)
    collect_data(a, s->problem->operator.terms[i].coefficient, &demands->data);
  collect_data(a, x->cell, &demands->data);
  collect_data(a, s->problem->density, &demands->data);
  if (s->problem->weak_load) collect_data(a, s->problem->weak_load, &demands->data);
  for (int k = 0; k < TIME_ORDERS; k++) collect_data(a, s->problem->inertia[k], &demands->data);
  for (int f = 0; f < x->count; f++) {
    const Value *given = s->problem->source[f].items ? &s->problem->source[f] : &s->problem->exact[f];
    for (int i = 0; i < given->size; i++) collect_data(a, given->items[i], &demands->data);
  }
  for (int k = 0; k < x->traces.count; k++) PUSH(a->context, demands->condition_kinds, s->boundary[k].essential);
  if (!expr_is(scheme_cut(a, s), 0)) demands->cuts = faces_where(d->model, RDA_INNER_FACES, scheme_cut(a, s));
}

/* Edge elements hold their gradients exactly, so without a mass their matrix is singular. */
static void gauge_edge_elements(Discrete *d) {
  Equation *e = &d->equation;
  const Expansion *x = &e->scheme->expansion;
  if (!traits(e->unknowns[0]->family)->holds_gradients || !x->has_kernel || x->has_others || x->count > 1 ||
      e->purpose != FOR_SOLUTION)
    return;

  d->scales = operator_scales(d->model, e->scheme);
  d->is_regularised = d->scales.mass_vanishes;
  if (d->is_regularised) d->regulariser = equation_add_faint_mass(d->ev, e, &d->scales);
}

static void look_at_boundary(const Discrete *d) {
  for (int i = 0; i < d->equation.ops.count; i++) {
    const OperatorTerm *op = &d->equation.ops.items[i];
    review_boundary(d->model, d->ev, op->scheme, op->at);
    set_edge_frame(d->model, op->scheme);
  }
}

static void prepare_for_operator(Discrete *d) {
  Equation *e = &d->equation;
  d->gradients.is_null_space = e->scheme->expansion.has_kernel;

  /* What is said of one space need not be said of the next. */
  Demands demands = first_demands(d);
  add_demands(d, e->ops.items, &demands);
  for (int f = 0; f < e->count; f++) {
    prepare_space(d->model, e->unknowns[f], &demands);
    demands.corner_advice = NULL;
  }
  demands.warns_of_cuts = false;
  look_at_boundary(d);
  if (will_split(d)) split_first_unknown(d, &demands);
  else gauge_edge_elements(d);
  if (!d->is_regularised) return;

  d->regulariser.form = measured_form(d->model, d->regulariser.form);
  d->regulariser.aim = measured_form(d->model, d->regulariser.aim);
  e->residual = measured_form(d->model, e->residual);
}

static bool is_about(const OperatorTerm *op, const Unknown *u) {
  for (int f = 0; f < op->scheme->expansion.count; f++)
    if (op->tested[f] == u || op->scheme->problem->fields.fields[f] == u->slot) return true;
  return false;
}

/* Adds the inner faces that bear a load beside a form. The solution has a kink there, which no patch may cross. */
static const double *with_loaded_faces(const Discrete *d, const Unknown *u, const double *walls) {
  Model *m = d->model;
  Algebra *a = m->algebra;
  const Equation *e = &d->equation;
  if (!e->ops.count || !is_fitted(u)) return walls;
  const Selection test = {USES(LEAF_TEST), 1, {u->slot}};
  Expr *terms = form_without(a, &e->rest, &e->fields).parts[RDA_INNER_FACES];
  if (sees_jumps(a, terms, &test)) return walls;

  const Partials *loads = expr_partials(a, terms, &test);
  Expr *zero = expr_constant(a, 0), *size = zero;
  for (int i = 0; i < loads->count; i++)
    if (!(loads->items[i].slope->uses & (USES_LAMBDA | USES(LEAF_RATE))))
      size = expr_add(a, size, expr_call(a, FN_ABS, measured(m, loads->items[i].slope), NULL));
  if (expr_is(size, 0)) return walls;

  double *faces = faces_where(m, RDA_INNER_FACES, expr_call(a, FN_LESS, zero, size));
  for (int f = 0; walls && f < m->info.face_count; f++) faces[f] = faces[f] != 0 || walls[f] != 0;
  return faces;
}

static void prepare_for_own_equation(Discrete *d) {
  Algebra *a = &d->ev->algebra;
  const Equation *e = &d->equation;
  Expr *integrand = e->residual.parts[RDA_CELLS];
  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    Demands demands = first_demands(d);
    for (int i = 0; i < e->ops.count; i++)
      if (is_about(&e->ops.items[i], u)) add_demands(d, &e->ops.items[i], &demands);
    if (u->rank && !traits(u->family)->is_conforming && integrand_ignores_gradients(a, integrand, u->slot)) {
      d->gradients.is_null_space = true;
      if (!demands.corner_advice)
        demands.corner_advice =
            "state it with 'operator', which cares for gradients, or use dg on triangles or tetrahedra";
    }
    collect_data(a, integrand, &demands.data);
    demands.walls = with_loaded_faces(d, u, demands.walls);
    prepare_space(d->model, u, &demands);
  }
  look_at_boundary(d);
}

static void measure_coefficients(Model *m, Equation *e) {
  e->residual = measured_form(m, e->residual);
  if (e->conserved.parts[RDA_CELLS]) e->conserved = measured_form(m, e->conserved);

  const Constraint *given = e->constraints.items;
  e->constraints.items = NEW(m->scratch, Constraint, e->constraints.count);
  for (int k = 0; k < e->constraints.count; k++) {
    const Form functional = measured_form(m, given[k].functional),
               sheets = plain_sheet_terms(m, functional.parts[RDA_CELLS], &(SheetUse){.ignores_fields = true});
    e->constraints.items[k] =
        (Constraint){form_sum(m->algebra, &functional, 1, &sheets), measured(m, given[k].value), given[k].at};
  }
}

/* A linear equation has no use for a start. */
static void settle_transfers(const Discrete *d) {
  Model *m = d->model;
  const Equation *e = &d->equation;
  for (int f = 0; f < d->target_count; f++) {
    const Unknown *u = d->targets[f];
    if (!model_store(m, u->slot)->inherited.field) continue;
    if (e->purpose == FOR_TIME_STEPS || form_degree_in(m->algebra, &e->residual, &e->fields) > 1)
      transfer_solution(m, u);
    else model_inherit(m, u->slot, (LentField){0});
  }
}

/* A source that is made from `exact` may be all round-off. Under `adapt` the peaks of the solution stand in for its.
 * Held data take no part in the form, but their moments need pieces too. */
static void resolve_loads(const Discrete *d) {
  Model *m = d->model;
  Algebra *a = m->algebra;
  const Problem *p = d->equation.scheme ? d->equation.scheme->problem : NULL;
  const bool is_made_up = p && !p->source[0].items && p->exact[0].items;
  Form form = is_made_up ? form_zero(a) : d->equation.residual;
  if (is_made_up && m->tolerance > 0) form_add(a, &form, RDA_CELLS, value_dot(a, p->exact, p->tests));
  if (d->equation.purpose != FOR_MODES && (!is_made_up || p->conditions.count))
    form_add(a, &form, RDA_OUTER_FACES, measured(m, dirichlet_data(a, &d->equation)));
  resolve_data(m, &form, d->steps);
}

Discrete *discretise(Model *m, Evaluator *ev, const Equation *equation, StepsAhead steps) {
  model_take_snapshots(m);
  arena_clear(m->system_memory);
  m->last_system = (LastSystem){0};
  m->variables[VARIABLE_BOOST] = m->variables[VARIABLE_POTENTIAL_BOOST] = m->variables[VARIABLE_GAUGE] = 1;

  Discrete *d = NEW(m->scratch, Discrete, 1);
  *d = (Discrete){.model = m, .ev = ev, .equation = *equation, .steps = steps, .target_count = equation->count};
  Equation *e = &d->equation;
  for (int f = 0; f < e->count; f++) {
    d->targets[f] = e->unknowns[f];
    d->has_own_springs[f] =
        expr_reads(m->algebra, (e->ops.count ? e->rest : e->residual).parts[RDA_OUTER_FACES], e->unknowns[f]->slot);
  }
  m->context->here = e->written_at;
  review_periodic_sides(m, e);
  refuse_idle_jumps(m, e);
  d->of_sheets = add_sheet_loads(m, ev, e, steps);
  measure_coefficients(m, e);
  if (e->scheme) prepare_for_operator(d);
  else prepare_for_own_equation(d);
  review_own_rollers(d);
  review_curl_and_div(d);
  prevent_locking(d);
  add_nitsche_terms(d);
  settle_transfers(d);

  /* Other split fields that the equation reads are written in their parts, but not those that it is about to change. */
  bool had_dilation[RDA_MAX_UNKNOWNS] = {0};
  for (int f = 0; f < d->target_count; f++) {
    had_dilation[f] = model_store(m, d->targets[f]->slot)->has_dilation;
    model_forget_parts(m, d->targets[f]->slot);
  }
  for (int i = 0; i < RDA_MEASURES; i++) e->residual.parts[i] = model_in_parts(m, e->residual.parts[i]);
  for (int f = 0; f < d->target_count; f++)
    model_store(m, d->targets[f]->slot)->has_dilation = had_dilation[f] && is_dilated(d, f);
  if (d->gradients.are_unknowns) d->change.start(d, false);
  resolve_loads(d);
  m->context->here = e->at;
  return d;
}

void discretise_without_mesh(Symbols *symbols, Evaluator *ev, Equation *e, Form *regulariser) {
  Form mass = {0};
  if (split_applies(&ev->algebra, e)) mass = split_without_mesh(symbols, ev, e, regulariser);
  else if (needs_mass(e)) mass = operator_mass(ev, e->scheme);
  e->residual = equation_pencil(&ev->algebra, e, needs_mass(e) ? &mass : NULL);
}
