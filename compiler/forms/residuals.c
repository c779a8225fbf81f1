/* The residual estimate (Verfürth, 2013): the sum of |f - L u|^2 over the cells, and of |[F(u)]|^2 and |[T(u)]|^2 over
 * the faces, each weighted by the stiffness of the operator against the shortest wave of the space.
 *
 * A definition's penalties say how stiff it is: k/h^p against a jump of one trace is k*wave^p against a ripple in it.
 */
#include "forms/residuals.h"

#include "forms/loads.h"
#include "forms/strong.h"

#include <math.h>

static const Selection DELTAS = {.kinds = USES(LEAF_DELTA)};

typedef struct {
  Evaluator *ev;
  const Examined *examined;
  const Scheme *scheme;
  const Problem *problem;
  Value wave;
  Form loads; /* beside the sources */
} Estimator;

Value highest_wave(Evaluator *ev, Expr *measure, int order, Expr *whole) {
  Algebra *a = &ev->algebra;
  return LIBRARY(ev, "_wavenumber", value_scalar(a, measure), value_number(a, order), value_scalar(a, whole));
}

static Estimator estimator_for(Evaluator *ev, const Examined *examined) {
  const Problem *p = examined->scheme->problem;
  Expr *whole = p->setting.fitted ? p->setting.full : expr_constant(&ev->algebra, 1);
  return (Estimator){ev,
                     examined,
                     examined->scheme,
                     p,
                     highest_wave(ev, examined->measure, p->setting.order, whole),
                     scheme_loads(ev, examined->scheme)};
}

static Expr *magnitude(Algebra *a, Expr *e) { return expr_call(a, FN_ABS, e, NULL); }

static bool has_bare_gradients(const Estimator *e) {
  const Expansion *x = &e->scheme->expansion;
  return x->has_kernel && !x->has_other_derivatives && x->traces.count;
}

/* ---- Stiffness ---- */

static int order_in(Algebra *a, const Value *v, int slot) {
  Exprs leaves = {0};
  for (int i = 0; i < v->size; i++) expr_find(a, v->items[i], USES(LEAF_FIELD), NULL, &leaves);
  int order = -1;
  for (int i = 0; i < leaves.count; i++)
    if (leaves.items[i]->leaf.index == slot) order = (int)fmax(order, leaf_order(&leaves.items[i]->leaf));
  return order;
}

static Expr *layer_of(const Estimator *e, const Trace *t) {
  Algebra *a = &e->ev->algebra;
  const Expansion *x = &e->scheme->expansion;
  Expr *layer = expr_replace(a, t->energy_weight, expr_leaf(a, (Leaf){.kind = LEAF_DIAMETER}),
                             expr_power(a, e->wave.items[0], -1));
  return expr_multiply(a, layer, TERM(e->ev, "_softening", value_scalar(a, x->bulk), value_scalar(a, x->shear)));
}

static Expr *mass_of(const Estimator *e) {
  Algebra *a = &e->ev->algebra;
  Expr *mass =
      expr_subtract(a, e->scheme->expansion.mass, expr_multiply(a, e->examined->eigenvalue, e->problem->density));
  return expr_without(a, expr_add(a, mass, e->examined->further_mass), &DELTAS);
}

static Expr *inflow_along(Algebra *a, Expr *inflow, int axis, double sign) {
  for (int k = 0; k < a->dim; k++)
    inflow = expr_replace(a, inflow, expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = k}),
                          expr_constant(a, k == axis ? sign : 0));
  return inflow;
}

static Expr *speed_of(const Estimator *e, int f) {
  Algebra *a = &e->ev->algebra;
  const Expansion *x = &e->scheme->expansion;
  Expr *square = expr_constant(a, 0);
  for (const Trace *t = x->traces.items; t < x->traces.items + x->traces.count; t++)
    for (int axis = 0; axis < a->dim && order_in(a, &t->trace, e->problem->fields.fields[f]) >= 0; axis++) {
      Expr *part = expr_add(a, inflow_along(a, t->inflow, axis, 1), inflow_along(a, t->inflow, axis, -1));
      square = expr_add(a, square, expr_power(a, part, 2));
    }
  return expr_power(a, square, 0.5);
}

/* Against a ripple in a cell. It is zero for an unknown that only keeps a constraint. */
static Expr *stiffness_of(const Estimator *e, int f) {
  Algebra *a = &e->ev->algebra;
  const Expansion *x = &e->scheme->expansion;
  Expr *stiffness = expr_constant(a, 0);
  for (int k = 0; k < x->traces.count && expr_is(stiffness, 0); k++) {
    const int order = order_in(a, &x->traces.items[k].trace, e->problem->fields.fields[f]);
    if (order >= 0)
      stiffness = expr_multiply(a, layer_of(e, &x->traces.items[k]), expr_power(a, e->wave.items[0], 2 * order + 1));
  }
  if (f > 0) return stiffness;

  stiffness = expr_sum(
      a, (Operand[]){{stiffness, 1}, {magnitude(a, x->mass), 1}, {magnitude(a, e->examined->further_mass), 1}}, 3);
  const bool says_nothing = expr_is(stiffness, 0) && expr_is(speed_of(e, 0), 0);
  return says_nothing ? magnitude(a, e->problem->operator.terms[0].coefficient) : stiffness;
}

/* The square of what a ripple of size 1 in the first unknown makes of an expression. */
static Expr *response_of(const Estimator *e, const Value *v) {
  Algebra *a = &e->ev->algebra;
  const Selection first = {USES(LEAF_FIELD), 1, {e->problem->fields.fields[0]}};
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; i < v->size; i++) {
    const Partials *slopes = expr_partials(a, v->items[i], &first);
    for (const Partial *s = slopes->items; s && s < slopes->items + slopes->count; s++)
      sum = expr_add(a, sum,
                     expr_product(a,
                                  (Operand[]){{expr_is_complex(s->slope) ? magnitude(a, s->slope) : s->slope, 2},
                                              {e->wave.items[0], 2 * leaf_order(&s->leaf->leaf)}},
                                  2));
  }
  return sum;
}

/* It is the first unknown that must change to meet a constraint. Beside curls a gradient does, and counts in L2. */
static Expr *constraint_compliance(const Estimator *e, const Value *constraint) {
  Algebra *a = &e->ev->algebra;
  const Expansion *x = &e->scheme->expansion;
  Expr *response = response_of(e, constraint),
       *energy = x->has_kernel ? expr_add(a, magnitude(a, x->mass), expr_constant(a, 1)) : stiffness_of(e, 0),
       *zero = expr_constant(a, 0);
  if (expr_is(response, 0)) return zero;
  return expr_if(a, expr_call(a, FN_EQUAL, response, zero), zero, expr_divide(a, energy, response));
}

/* ---- Cells ---- */

static Value reaction_on(const Estimator *e, RdaMeasure measure, int f) {
  return strong_form(&e->ev->algebra, e->examined->reactions.parts[measure], &e->problem->tests[f]);
}

static Expr *cell_terms(const Estimator *e, int f) {
  Algebra *a = &e->ev->algebra;
  const Value *strong = &e->scheme->expansion.strong[f];
  Value residual = value_subtract(a, strong, &e->scheme->source[f]);
  const Value loads = strong_form(a, e->loads.parts[RDA_CELLS], &e->problem->tests[f]);
  residual = value_sum(a, (Value[]){residual, reaction_on(e, RDA_CELLS, f), loads}, 3);
  if (f == 0)
    residual = value_subtract(a, &residual,
                              (Value[]){value_scale(a, expr_multiply(a, e->examined->eigenvalue, e->problem->density),
                                                    e->problem->unknowns)});

  Expr *stiffness = stiffness_of(e, f), *speed = speed_of(e, f);
  Expr *compliance = expr_is(stiffness, 0) && expr_is(speed, 0)
                         ? constraint_compliance(e, strong)
                         : TERM(e->ev, "_compliance", value_scalar(a, stiffness), value_scalar(a, speed), e->wave);
  return TERM(e->ev, "_missed", residual, value_scalar(a, compliance));
}

/* ---- Faces ---- */

/* A trace without a stiffness of its own belongs to a constraint, unless it is only upwinded. */
static Expr *flux_layer(const Estimator *e, int k) {
  Algebra *a = &e->ev->algebra;
  const Trace *t = &e->scheme->expansion.traces.items[k];
  if (!expr_is(t->energy_weight, 0)) return layer_of(e, t);
  Expr *compliance = constraint_compliance(e, &t->flux);
  return expr_is(compliance, 0) ? compliance : expr_divide(a, e->wave.items[0], compliance);
}

static Expr *closing_of(const Estimator *e, const Trace *t) {
  Algebra *a = &e->ev->algebra;
  return expr_multiply(a, layer_of(e, t),
                       TERM(e->ev, "_closing_share", value_number(a, e->scheme->expansion.power),
                            value_number(a, e->problem->setting.order)));
}

/* The part of the loads on a face that multiplies trace k of the test functions. */
static Value load_on_trace(const Estimator *e, int k, RdaMeasure measure) {
  Algebra *a = &e->ev->algebra;
  const Value *trace = &e->scheme->expansion.traces.items[k].trace;
  for (int f = 0; form_uses(&e->loads) && f < e->problem->fields.count; f++) {
    const int slot = e->problem->fields.fields[f], order = order_in(a, trace, slot);
    if (order >= 0) return loads_on_trace(a, &e->loads, measure, &e->problem->tests[f], trace, slot, order);
  }
  return value_scale(a, expr_constant(a, 0), trace);
}

/* The normal part of a flux does no work on a tangential trace, and need not be continuous or given. */
static Value working_part(const Estimator *e, int k, Value flux) {
  const Value *trace = &e->scheme->expansion.traces.items[k].trace;
  return trace->rank == 1 && trace_is_tangential(e->ev, trace) ? LIBRARY(e->ev, "_tangential", flux) : flux;
}

/* `t` is trace k, perhaps of other fields, which have no loads. */
static Expr *inner_terms(const Estimator *e, int k, const Trace *t) {
  Algebra *a = &e->ev->algebra;
  const bool is_loaded = form_uses(&e->loads) && t == &e->scheme->expansion.traces.items[k];
  const Value flux = working_part(e, k, t->flux);
  Expr *layer = flux_layer(e, k), *terms = expr_is(layer, 0) ? layer
                                           : is_loaded
                                               ? TERM(e->ev, "_flux_beside_sheet", flux,
                                                      load_on_trace(e, k, RDA_INNER_FACES), value_scalar(a, layer))
                                               : TERM(e->ev, "_inner_flux", flux, value_scalar(a, layer));
  if (t->owner != NO_OWNER) return terms;

  if (!expr_is(t->energy_weight, 0))
    terms = expr_add(
        a, terms,
        TERM(e->ev, "_inner_jump", t->trace, value_scalar(a, t->energy_weight), value_scalar(a, closing_of(e, t))));
  return expr_add(a, terms, TERM(e->ev, "_flow_jump", t->trace, value_scalar(a, t->inflow)));
}

static Value natural_lack(const Estimator *e, int k) {
  Algebra *a = &e->ev->algebra;
  const Trace *t = &e->scheme->expansion.traces.items[k];
  const BoundaryData *data = &e->scheme->boundary[k];
  Value load = value_sum(a, (Value[]){data->load, load_on_trace(e, k, RDA_OUTER_FACES)}, 2);
  for (int f = 0; f < e->problem->fields.count; f++)
    if (values_equal(a, &t->trace, &e->problem->unknowns[f]))
      load = value_sum(a, (Value[]){load, reaction_on(e, RDA_OUTER_FACES, f)}, 2);

  const Value lack =
      LIBRARY(e->ev, "_natural_lack", working_part(e, k, t->flux), t->trace, value_scalar(a, data->robin), load);
  return data->partial.items ? LIBRARY(e->ev, "_free_part", data->partial, lack) : lack;
}

static Expr *missed_data(const Estimator *e, int k, Expr *weight, Expr *closing) {
  Algebra *a = &e->ev->algebra;
  const BoundaryData *data = &e->scheme->boundary[k];
  const Value miss = value_subtract(a, &e->scheme->expansion.traces.items[k].trace, &data->value),
              part = data->partial.items ? value_multiply(a, &data->partial, &miss)
                                         : value_scale(a, expr_constant(a, 0), &miss);
  return TERM(e->ev, "_outer_jump", value_choose(a, data->essential, &miss, &part), value_scalar(a, weight),
              value_scalar(a, closing));
}

static Expr *outer_terms(const Estimator *e, int k) {
  Algebra *a = &e->ev->algebra;
  const Trace *t = &e->scheme->expansion.traces.items[k];
  Expr *zero = expr_constant(a, 0), *layer = flux_layer(e, k),
       *natural = expr_is(layer, 0) ? zero
                                    : TERM(e->ev, "_outer_flux", natural_lack(e, k),
                                           LIBRARY(e->ev, "_with_spring", value_scalar(a, layer),
                                                   value_scalar(a, e->scheme->boundary[k].robin)));
  natural = expr_if(a, e->scheme->boundary[k].essential, zero, natural);
  if (trace_is_imposed(t) && traits(e->problem->setting.family[t->owner])->holds_gradients && has_bare_gradients(e))
    return natural; /* what edge elements miss of their data is the trace of a gradient */

  Expr *weight = trace_is_imposed(t) ? zero : expr_add(a, t->energy_weight, t->inflow);
  return expr_add(a, natural, missed_data(e, k, weight, closing_of(e, t)));
}

/* ---- Gradients, where only curls and a mass act ---- */

/* A mass, and what it leaves unbalanced, which has no divergence in the true solution. */
typedef struct {
  Value mass, force;
  Expr *cut; /* the inner faces across which that does not hold */
} Balance;

static Expr *gradient_closing(const Estimator *e, const Balance *b) {
  Algebra *a = &e->ev->algebra;
  Expr *weight = expr_add(a, magnitude(a, b->mass.items[0]), expr_constant(a, e->scheme->expansion.count > 1));
  return TERM(e->ev, "_gradient_closing", value_scalar(a, weight), e->wave);
}

static Value own_part(const Estimator *e) {
  const Problem *p = e->problem;
  Algebra *a = &e->ev->algebra;
  return p->exact[0].items ? value_subtract(a, p->unknowns, (Value[]){value_with_phase(a, p->exact, p->unknowns)})
                           : p->unknowns[0];
}

static Balance balance_of(const Estimator *e, const Value *field) {
  Algebra *a = &e->ev->algebra;
  const Value further = value_substitute(a, &e->scheme->expansion.anisotropy, e->problem->fields.fields[0], field);
  Expr *mass = mass_of(e),
       *size = expr_is(mass, 0)
                   ? expr_power(a, expr_scale(a, 1.0 / a->dim, response_of(e, &e->scheme->expansion.anisotropy)), 0.5)
                   : mass;
  return (Balance){value_scalar(a, size), value_sum(a, (Value[]){value_scale(a, mass, field), further}, 2),
                   e->scheme->boundary->cut};
}

/* Of the curls, a made-up source has nothing that could have a divergence. */
static Balance balance_with_source(const Estimator *e) {
  Algebra *a = &e->ev->algebra;
  const bool is_made_up = !e->problem->source[0].items && e->problem->exact[0].items;
  const Value field = is_made_up ? own_part(e) : e->problem->unknowns[0];
  Balance b = balance_of(e, &field);
  b.force = value_subtract(a, &b.force,
                           (Value[]){value_scale(a, expr_without(a, e->examined->further_mass, &DELTAS), &field)});
  b.force = value_sum(a, (Value[]){b.force, reaction_on(e, RDA_CELLS, 0)}, 2);
  const Value source = value_without(a, e->scheme->source, &DELTAS);
  if (!is_made_up) b.force = value_subtract(a, &b.force, (Value[]){value_with_phase(a, &source, &field)});
  return b;
}

static Balance gauge_balance(const Estimator *e, const Value *field) {
  Algebra *a = &e->ev->algebra;
  const Value bare = value_scalar(a, expr_call(a, FN_EQUAL, mass_of(e), expr_constant(a, 0)));
  return (Balance){value_scale(a, expr_constant(a, e->examined->gauge_mass), &bare),
                   value_scale(a, expr_scale(a, e->examined->gauge_mass, bare.items[0]), field),
                   TERM(e->ev, "_gauge_ends", bare, value_scalar(a, e->scheme->boundary->cut))};
}

/* `first` is the trace of the field whose jumps count. */
static Expr *inner_gradient_terms(const Estimator *e, const Balance *b, const Trace *first) {
  Algebra *a = &e->ev->algebra;
  Expr *zero = expr_constant(a, 0),
       *terms = e->scheme->expansion.count > 1 ? zero : TERM(e->ev, "_gradient_inner", b->force, b->mass, e->wave);
  if (first->owner == NO_OWNER)
    terms =
        expr_add(a, terms,
                 TERM(e->ev, "_inner_jump", first->trace, value_number(a, 0), value_scalar(a, gradient_closing(e, b))));
  return expr_if(a, b->cut, zero, terms);
}

static void add_gradient_terms(const Estimator *e, const Balance *b, Form *form) {
  Algebra *a = &e->ev->algebra;
  Expr *zero = expr_constant(a, 0);
  form_add(a, form, RDA_INNER_FACES, inner_gradient_terms(e, b, e->scheme->expansion.traces.items));
  form_add(a, form, RDA_OUTER_FACES, missed_data(e, 0, zero, gradient_closing(e, b)));
  if (e->scheme->expansion.count > 1) return;

  form_add(a, form, RDA_CELLS, TERM(e->ev, "_gradient_cells", b->force, b->mass, e->wave));
  form_add(a, form, RDA_OUTER_FACES,
           expr_if(a, e->scheme->boundary->free, TERM(e->ev, "_gradient_outer", b->force, b->mass, e->wave), zero));
}

/* ---- All of them ---- */

Residues scheme_residues(Evaluator *ev, const Examined *examined) {
  Algebra *a = &ev->algebra;
  const Estimator e = estimator_for(ev, examined);
  const Expansion *x = &e.scheme->expansion;
  Residues all = {form_zero(a), form_zero(a)};
  for (int f = 0; f < x->count; f++) form_add(a, &all.of_sum, RDA_CELLS, cell_terms(&e, f));
  for (int k = 0; k < x->traces.count; k++) {
    const Trace *t = &x->traces.items[k];
    form_add_faces(a, order_in(a, &t->trace, e.problem->fields.fields[0]) >= 0 ? &all.of_traces : &all.of_sum,
                   e.scheme->boundary[k].cut, inner_terms(&e, k, t), outer_terms(&e, k));
  }
  if (!has_bare_gradients(&e)) return all;

  add_gradient_terms(&e, (Balance[]){balance_with_source(&e)}, &all.of_sum);
  if (examined->gauge_mass > 0)
    add_gradient_terms(&e, (Balance[]){gauge_balance(&e, (Value[]){own_part(&e)})}, &all.of_sum);
  return all;
}

Expr *scheme_solution_energy(Evaluator *ev, const Examined *examined) {
  Algebra *a = &ev->algebra;
  const Estimator e = estimator_for(ev, examined);
  Expr *least = TERM(ev, "_least_energy", e.problem->unknowns[0], value_scalar(a, stiffness_of(&e, 0)));
  Expr *further = TERM(ev, "_missed", e.problem->unknowns[0], value_scalar(a, magnitude(a, examined->further_mass)));
  Expr *carried = TERM(ev, "_carried_energy", e.problem->unknowns[0], value_scalar(a, speed_of(&e, 0)));
  Expr *own = value_is_complex(e.problem->unknowns) ? problem_energy(ev, e.problem, e.problem->unknowns)
                                                    : e.scheme->expansion.energy;
  return integrand_on(a, RDA_CELLS, expr_add(a, own, expr_add(a, expr_add(a, least, carried), further)));
}

Residues scheme_adjoint_weight(Evaluator *ev, const Examined *examined, const Value *fields) {
  Algebra *a = &ev->algebra;
  const Estimator e = estimator_for(ev, examined);
  const Problem *p = e.problem;
  const Expansion x = operator_expand(ev, &p->operator, fields, p->tests, &p->setting, true);
  Expr *zero = expr_constant(a, 0), *cut = scheme_cut(a, e.scheme);
  Residues all = {form_zero(a), form_zero(a)};
  for (int k = 0; k < x.traces.count; k++) {
    const bool is_of_first = order_in(a, &e.scheme->expansion.traces.items[k].trace, p->fields.fields[0]) >= 0;
    form_add_faces(a, is_of_first ? &all.of_traces : &all.of_sum, cut, inner_terms(&e, k, &x.traces.items[k]), zero);
  }
  if (!has_bare_gradients(&e)) return all;

  form_add(a, &all.of_sum, RDA_INNER_FACES,
           inner_gradient_terms(&e, (Balance[]){balance_of(&e, fields)}, x.traces.items));
  if (examined->gauge_mass > 0)
    form_add(a, &all.of_sum, RDA_INNER_FACES,
             TERM(ev, "_gauge_weight", fields[0], value_scalar(a, mass_of(&e)), value_number(a, examined->faint_mass),
                  value_number(a, examined->gauge_mass), e.wave));
  return all;
}

Expr *scheme_data_effect(Evaluator *ev, const Scheme *scheme, const Value *fields) {
  Algebra *a = &ev->algebra;
  const Problem *p = scheme->problem;
  const Expansion x = operator_expand(ev, &p->operator, fields, p->tests, &p->setting, true);
  Expr *zero = expr_constant(a, 0), *sum = zero;
  for (int k = 0; k < x.traces.count; k++) {
    const Trace *t = &scheme->expansion.traces.items[k];
    if (!trace_is_imposed(t)) continue;
    const Value miss = value_subtract(a, &t->trace, &scheme->boundary[k].value);
    sum = expr_add(
        a, sum,
        expr_if(a, scheme->boundary[k].essential, TERM(ev, "_data_effect", miss, x.traces.items[k].flux), zero));
  }
  return integrand_on(a, RDA_OUTER_FACES, sum);
}
