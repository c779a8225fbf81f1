/* The operator is expanded anew with w for its unknown, so that its own u can be told from a u in its coefficients. */
#include "passes/split/terms.h"

#include "algebra/prove.h"
#include "forms/loads.h"

#include <math.h>

/* One side of the bilinear form: the unknowns, or the test functions. */
typedef struct {
  Value vector, potential, trace;
  Value sum;  /* vector + grad(potential) */
  Value slip; /* potential - trace space */
} Parts;

static Value plus_gradient(Evaluator *ev, const Value *vector, const Value *scalar) {
  return value_sum(&ev->algebra, (Value[]){*vector, LIBRARY(ev, "_gradient", *scalar)}, 2);
}

static Parts parts_of(Evaluator *ev, const Split *split, LeafKind kind) {
  Algebra *a = &ev->algebra;
  Parts p = {.vector = value_field(a, kind, split->fields[PART_VECTOR], 1),
             .potential = value_field(a, kind, split->fields[PART_POTENTIAL], 0),
             .trace = split->has_trace ? value_field(a, kind, split->fields[PART_TRACE], 0) : value_number(a, 0)};
  p.sum = plus_gradient(ev, &p.vector, &p.potential);
  p.slip = value_subtract(a, &p.potential, &p.trace);
  return p;
}

/* With the field, its rate and its test function replaced by w + grad of the given part. */
static Expr *add_gradient(Evaluator *ev, const Split *split, Expr *e, int field, Part gradient) {
  for (LeafKind kind = LEAF_FIELD; kind <= LEAF_TEST; kind++) {
    const Parts p = parts_of(ev, split, kind);
    const Value with = gradient == PART_TRACE ? plus_gradient(ev, &p.vector, &p.trace) : p.sum;
    e = expr_substitute(&ev->algebra, e, kind, field, with.items);
  }
  return e;
}

/* With the problem's first unknown replaced by w + grad of the given part. */
static Expr *split_substitute(Evaluator *ev, const Split *split, Expr *e, Part gradient) {
  return add_gradient(ev, split, e, split->scheme->problem->fields.fields[0], gradient);
}

static Value widened(Evaluator *ev, const Split *split, const Value *v, Part gradient) {
  const Value result = value_like(&ev->algebra, v);
  for (int i = 0; i < v->size; i++)
    result.items[i] = add_gradient(ev, split, v->items[i], split->fields[PART_VECTOR], gradient);
  return result;
}

static Form substitute_all(Evaluator *ev, const Split *split, Form form) {
  for (int m = 0; m < RDA_MEASURES; m++) form.parts[m] = split_substitute(ev, split, form.parts[m], PART_POTENTIAL);
  return form;
}

static Problem problem_in_vector(Evaluator *ev, const Split *split) {
  Problem p = *split->scheme->problem;
  p.unknowns[0] = parts_of(ev, split, LEAF_FIELD).vector;
  p.tests[0] = parts_of(ev, split, LEAF_TEST).vector;
  return p;
}

static Value potential_penalty(Evaluator *ev, const Split *split, Expr *factor) {
  Algebra *a = &ev->algebra;
  Expr *mu = TERM(ev, "_potential_penalty", value_number(a, split->potential_order), value_scalar(a, split->full),
                  value_scalar(a, split->width));
  return value_scalar(a, expr_multiply(a, expr_multiply(a, factor, expr_variable(a, VARIABLE_POTENTIAL_BOOST)), mu));
}

static void add_where_held(Evaluator *ev, const Split *split, Form *form, Expr *e) {
  Algebra *a = &ev->algebra;
  form_add(a, form, RDA_OUTER_FACES, expr_if(a, split->held, e, expr_constant(a, 0)));
}

/* The face terms that go with the cell term r.grad(q). r holds `mass` times the sum of `trial`, and `tested` is the
 * same of the test functions. */
static void add_potential_terms(Evaluator *ev, const Split *split, Form *form, const Value *r, const Value *tested,
                                Expr *mass, const Parts *trial, const Value *share) {
  Algebra *a = &ev->algebra;
  const Parts test = parts_of(ev, split, LEAF_TEST);
  const Value mu = potential_penalty(ev, split, mass);
  form_add(a, form, RDA_INNER_FACES, TERM(ev, "_potential_inner", *r, *tested, trial->slip, test.slip, mu, *share));
  add_where_held(ev, split, form, TERM(ev, "_potential_outer", *r, *tested, trial->slip, test.slip, mu));
  form_add(
      a, form, RDA_CELLS,
      expr_multiply(a, mass,
                    TERM(ev, "_potential_pin", value_scalar(a, split->floating), trial->potential, test.potential)));
}

/* The same for a field that is given, with its cell term left to the caller. */
static void add_given_terms(Evaluator *ev, const Split *split, Form *form, const Value *r) {
  Algebra *a = &ev->algebra;
  const Value zero = value_number(a, 0);
  add_potential_terms(ev, split, form, (Value[]){value_with_phase(a, r, split->scheme->problem->unknowns)},
                      (Value[]){value_scale(a, zero.items[0], r)}, zero.items[0],
                      &(Parts){.potential = zero, .slip = zero}, (Value[]){value_number(a, 0.5)});
}

static void add_mass(Evaluator *ev, const Split *split, Form *form, Expr *factor, const Parts *trial,
                     const Value *share) {
  Algebra *a = &ev->algebra;
  const Value test = parts_of(ev, split, LEAF_TEST).sum, flux = value_scale(a, factor, &trial->sum);
  form_add(a, form, RDA_CELLS, TERM(ev, "_mass", flux, test));
  add_potential_terms(ev, split, form, &flux, (Value[]){value_scale(a, factor, &test)}, factor, trial, share);
}

static Form weighted_mass(Evaluator *ev, const Split *split, Expr *density) {
  Algebra *a = &ev->algebra;
  Form form = form_zero(a);
  add_mass(ev, split, &form, density, (Parts[]){parts_of(ev, split, LEAF_FIELD)},
           (Value[]){LIBRARY(ev, "_softer", value_scalar(a, expr_call(a, FN_ABS, density, NULL)))});
  return form;
}

Form split_mass_with_plain_means(Evaluator *ev, const Split *split, Expr *weight) {
  Form form = form_zero(&ev->algebra);
  add_mass(ev, split, &form, weight, (Parts[]){parts_of(ev, split, LEAF_FIELD)},
           (Value[]){value_number(&ev->algebra, 0.5)});
  return form;
}

Form split_modal_mass(Evaluator *ev, const Split *split) {
  return weighted_mass(ev, split, split->scheme->problem->density);
}

Form split_mass(Evaluator *ev, const Split *split, const Value *given) {
  Algebra *a = &ev->algebra;
  if (!given) return weighted_mass(ev, split, expr_constant(a, 1));

  Form form = form_zero(a);
  form_add(a, &form, RDA_CELLS, TERM(ev, "_mass", *given, parts_of(ev, split, LEAF_TEST).sum));
  add_given_terms(ev, split, &form, given);
  return form;
}

Expr *split_step_mass(Algebra *a, const Split *split) {
  Expr *sum = expr_constant(a, 0);
  for (int k = 0; k < TIME_ORDERS; k++)
    sum = expr_add(a, sum,
                   expr_multiply(a, expr_power(a, expr_variable(a, VARIABLE_STEP_FACTOR), k + 1),
                                 expr_call(a, FN_ABS, split->scheme->problem->inertia[k], NULL)));
  return sum;
}

Form split_functional(Evaluator *ev, const Split *split, const Form *functional) {
  Algebra *a = &ev->algebra;
  const Value *tests = split->scheme->problem->tests, density = value_like(a, tests);
  const Partials *slopes = expr_partials(a, functional->parts[RDA_CELLS], &(Selection){.kinds = USES(LEAF_TEST)});
  for (int i = 0; i < density.size; i++) {
    density.items[i] = expr_constant(a, 0);
    for (int k = 0; k < slopes->count; k++)
      if (slopes->items[k].leaf == expr_view(a, tests->items[i], VIEW_PLAIN))
        density.items[i] = expr_set_side(a, slopes->items[k].slope, USES_POSITION, SIDE_NONE);
  }
  Form form = substitute_all(ev, split, *functional);
  add_given_terms(ev, split, &form, &density);
  return form;
}

static Expr *normal_jumps(Evaluator *ev, const Problem *p, const Trace *trace) {
  Algebra *a = &ev->algebra;
  Expr *h = expr_leaf(a, (Leaf){.kind = LEAF_DIAMETER}),
       *k =
           expr_replace(a, trace->energy_weight, h, expr_call(a, FN_MAX, h, p->setting.width)); /* or thin cells lock */
  Expr *sign = expr_sign(a, TERM(ev, "_mean", value_scalar(a, trace->stiffness)));
  return expr_multiply(a, sign, TERM(ev, "_normal_jumps", value_scalar(a, k), p->unknowns[0], p->tests[0]));
}

/* The operator's traces see w + grad(trace). All else sees the sum, if it sees any difference. */
static Form operator_terms(Evaluator *ev, const Split *split, const Problem *p, const Expansion *x) {
  Algebra *a = &ev->algebra;
  const Expansion mirrored = operator_expand(ev, &p->operator, p->tests, p->unknowns, &p->setting, true);
  Form form = form_zero(a);
  form_add(a, &form, RDA_CELLS, widened(ev, split, (Value[]){value_scalar(a, x->cell)}, PART_POTENTIAL).items[0]);
  form_add(a, &form, RDA_INNER_FACES, x->inner);

  for (int k = 0; k < x->traces.count; k++) {
    Trace u = x->traces.items[k], v = mirrored.traces.items[k];
    const BoundaryData *data = &split->scheme->boundary[k];
    Expr *coupling = trace_coupling(ev, &u, split->fields[PART_VECTOR]);
    u.flux = widened(ev, split, &u.flux, PART_POTENTIAL);
    v.flux = widened(ev, split, &v.flux, PART_POTENTIAL);
    const bool is_fitted_slope =
        p->setting.fitted &&
        trace_sees_gradients(ev, &split->scheme->expansion.traces.items[k], split->scheme->problem);
    if (is_fitted_slope) form_add(a, &form, RDA_INNER_FACES, normal_jumps(ev, p, &u));
    u.trace = widened(ev, split, &u.trace, PART_TRACE);
    v.trace = widened(ev, split, &v.trace, PART_TRACE);
    scheme_add_faces(ev, &form, &u, &v, data);
    if (is_fitted_slope && split->trace_slopes)
      form_add(a, &form, RDA_OUTER_FACES,
               expr_if(a, data->essential,
                       TERM(ev, "_sloping_trace", value_subtract(a, &u.trace, &data->value), v.trace,
                            value_scalar(a, u.penalty)),
                       expr_constant(a, 0)));
    if (!coupling) continue;

    const Value mu = potential_penalty(ev, split, coupling), trial = parts_of(ev, split, LEAF_FIELD).slip,
                test = parts_of(ev, split, LEAF_TEST).slip;
    form_add(a, &form, RDA_INNER_FACES, TERM(ev, "_coupling_inner", u.trace, v.trace, trial, test, mu));
    add_where_held(ev, split, &form,
                   TERM(ev, "_coupling_outer", value_subtract(a, &u.trace, &data->value), v.trace, trial, test, mu));
  }
  return form;
}

/* The part of the source that the potential takes by its divergence: the curls of an exact solution, or a smooth
 * formula, unless that may jump at a periodic face. */
static Value smooth_part(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  const Problem *p = s->problem;
  const Value none = value_scale(a, expr_constant(a, 0), p->unknowns);
  if (p->source[0].items) return value_is_smooth(a, p->source) && !a->is_periodic ? p->source[0] : none;
  if (!p->exact[0].items) return none;

  const Value others = value_substitute(a, s->expansion.strong, p->fields.fields[0], &none),
              lower = value_sum(a, (Value[]){value_scale(a, s->expansion.mass, p->unknowns), others}, 2),
              curls = scheme_at_exact(a, p, (Value[]){value_subtract(a, s->expansion.strong, &lower)});
  return value_uses(&curls) & USES(LEAF_FIELD) ? none : curls;
}

static Expr *smooth_divergence(Evaluator *ev, const Scheme *s, const Value *smooth) {
  Expr *zero = expr_constant(&ev->algebra, 0),
       *divergence = s->problem->source[0].items ? TERM(ev, "_divergence", *smooth) : zero;
  return expr_equal(&ev->algebra, divergence, zero) ? zero : divergence;
}

Value split_potential_source(Evaluator *ev, const Split *split) {
  const Scheme *s = split->scheme;
  const Value smooth = smooth_part(ev, s);
  return expr_is(smooth_divergence(ev, s, &smooth), 0) ? value_subtract(&ev->algebra, s->source, &smooth)
                                                       : s->source[0];
}

bool split_is_solenoidal(Evaluator *ev, const Split *split) {
  Algebra *a = &ev->algebra;
  const Value rest = split_potential_source(ev, split);
  return split->scheme->expansion.mass->kind == EXPR_CONSTANT && value_is_smooth(a, &rest) &&
         expr_equal(a, TERM(ev, "_divergence", rest), expr_constant(a, 0));
}

/* Adds the sources, and returns the part of the first that the potential must be tested with. */
static Value add_sources(Evaluator *ev, const Split *split, Form *form) {
  Algebra *a = &ev->algebra;
  const Scheme *s = split->scheme;
  const Parts test = parts_of(ev, split, LEAF_TEST);
  const Value smooth = smooth_part(ev, s), rest = value_subtract(a, s->source, &smooth);
  form_add(a, form, RDA_CELLS, TERM(ev, "_load", smooth, test.vector));
  form_add(a, form, RDA_CELLS, TERM(ev, "_mass", value_scalar(a, smooth_divergence(ev, s, &smooth)), test.potential));
  form_add(a, form, RDA_INNER_FACES, TERM(ev, "_smooth_inner", smooth, test.trace));
  form_add(a, form, RDA_OUTER_FACES,
           TERM(ev, "_smooth_outer", smooth, value_scalar(a, split->held), test.potential, test.trace));

  /* Loads without a density are curls, and see the test function as the operator does. */
  const Value traced = plus_gradient(ev, &test.vector, &test.trace);
  *form = form_sum(a, form, 1, (Form[]){scheme_loads_tested(ev, s, &test.vector, &traced)});

  form_add(a, form, RDA_CELLS, TERM(ev, "_load", rest, test.sum));
  for (int f = 1; f < s->problem->fields.count; f++)
    form_add(a, form, RDA_CELLS, TERM(ev, "_load", s->source[f], s->problem->tests[f]));
  return rest;
}

Form split_residual(Evaluator *ev, const Split *split) {
  Algebra *a = &ev->algebra;
  const Problem p = problem_in_vector(ev, split);
  const Expansion x = operator_expand(ev, &p.operator, p.unknowns, p.tests, &p.setting, false);
  const Parts trial = parts_of(ev, split, LEAF_FIELD), test = parts_of(ev, split, LEAF_TEST);
  Form form = operator_terms(ev, split, &p, &x);
  const Value source = value_with_phase(a, (Value[]){add_sources(ev, split, &form)}, p.unknowns);

  /* What is left of the strong form without its curls: the mass, and the terms of further unknowns. */
  const Value others = value_substitute(a, x.strong, split->fields[PART_VECTOR],
                                        (Value[]){value_scale(a, expr_constant(a, 0), &trial.vector)});
  Value mirrored = value_subtract(a, &others, (Value[]){value_without(a, &others, &p.fields)});
  for (int f = 1; f < p.fields.count; f++) mirrored = value_substitute(a, &mirrored, p.fields.fields[f], &p.tests[f]);
  const Value lower = value_sum(a, (Value[]){value_scale(a, x.mass, &trial.sum), others}, 2),
              tested = value_sum(a, (Value[]){value_scale(a, x.mass, &test.sum), mirrored}, 2);

  /* Only the whole residual has a continuous normal part, so its pieces must share their weights. */
  Expr *stiffness =
      expr_add(a, expr_call(a, FN_ABS, p.is_quadratic ? p.density : x.mass, NULL), split_step_mass(a, split));
  const Value share = LIBRARY(ev, "_softer", value_scalar(a, stiffness));
  add_potential_terms(ev, split, &form, (Value[]){value_subtract(a, &lower, &source)}, &tested, x.mass, &trial, &share);
  for (int k = 0; k < TIME_ORDERS; k++) {
    if (expr_is(p.inertia[k], 0)) continue;
    const Parts rate = {.potential = value_rate(a, &trial.potential, k + 1),
                        .sum = value_rate(a, &trial.sum, k + 1),
                        .slip = value_rate(a, &trial.slip, k + 1)};
    add_mass(ev, split, &form, p.inertia[k], &rate, &share);
  }
  return substitute_all(ev, split, form);
}

Form split_gauge(Evaluator *ev, const Split *split, Expr *scale) {
  Algebra *a = &ev->algebra;
  const Parts trial = parts_of(ev, split, LEAF_FIELD), test = parts_of(ev, split, LEAF_TEST);
  Form form = form_zero(a);
  form_add(a, &form, RDA_CELLS, TERM(ev, "_gauge", value_scalar(a, scale), trial.vector, test.vector));
  return form;
}

static Form ripples_between(Evaluator *ev, const Split *split, Expr *thickness, Expr *weight, const Value *trial,
                            const Value *test) {
  Algebra *a = &ev->algebra;
  const Expansion *x = &split->scheme->expansion;
  Form form = form_zero(a);
  for (int i = 0; i < split->scheme->problem->operator.size; i++) {
    if (!x->stiffness[i]) continue;
    const Value k = value_scalar(a, expr_multiply(a, weight, x->stiffness[i])), size = value_scalar(a, thickness),
                derivatives = value_number(a, ceil(x->powers[i] / 2.0));
    form_add(a, &form, RDA_CELLS, TERM(ev, "_ripples", k, size, derivatives, *trial, *test));
    if (!split->loosened) continue;
    Expr *of_trace =
        TERM(ev, "_trace_ripples", k, size, derivatives, value_number(a, split->potential_order - 1), *trial, *test);
    form_add(a, &form, RDA_OUTER_FACES, expr_if(a, split->loosened, of_trace, expr_constant(a, 0)));
  }
  return form;
}

Form split_ripples(Evaluator *ev, const Split *split, Expr *thickness) {
  const Problem p = problem_in_vector(ev, split);
  return ripples_between(ev, split, thickness, expr_constant(&ev->algebra, 1), p.unknowns, p.tests);
}

/* The true solution has div(c u) = div f, so with that in the place of div w the term costs it nothing. */
Form split_ripples_of_wave(Evaluator *ev, const Split *split, Expr *thickness, double most_mass) {
  static const double LEAST_SHARE = 0.3; /* of the largest c; the term fades where c is less */
  Algebra *a = &ev->algebra;
  const Scheme *s = split->scheme;
  const Problem p = problem_in_vector(ev, split);
  Expr *c = s->expansion.mass;
  const Value source = !p.source[0].items && p.exact[0].items ? value_scale(a, c, p.exact) : s->source[0];
  if ((c->uses | value_uses(&source)) & (USES(LEAF_FIELD) | USES(LEAF_DELTA)))
    return split_ripples(ev, split, thickness);

  Expr *size = expr_call(a, FN_MAX, expr_call(a, FN_ABS, c, NULL), expr_constant(a, LEAST_SHARE * most_mass));
  return ripples_between(ev, split, thickness, expr_power(a, expr_multiply(a, expr_sign(a, c), size), -2),
                         (Value[]){value_subtract(a, (Value[]){value_scale(a, c, p.unknowns)}, &source)},
                         (Value[]){value_scale(a, c, p.tests)});
}

Form split_mass_stability(Evaluator *ev, const Split *split) {
  Algebra *a = &ev->algebra;
  const Problem p = problem_in_vector(ev, split);
  Form form = split_mass(ev, split, NULL);
  for (int f = 0; f < p.fields.count; f++)
    form_add(a, &form, RDA_CELLS, TERM(ev, "_mass_shift", p.unknowns[f], p.tests[f]));
  if (a->is_periodic) /* without its phases, the potential may be any constant */
    form_add(a, &form, RDA_CELLS,
             expr_scale(a, pow(p.setting.diameter, -2),
                        TERM(ev, "_mass_shift", parts_of(ev, split, LEAF_FIELD).potential,
                             parts_of(ev, split, LEAF_TEST).potential)));
  return form;
}

Form split_stability(Evaluator *ev, const Split *split) {
  return scheme_stability(ev, split->scheme, (Problem[]){problem_in_vector(ev, split)});
}

Form split_auxiliary(Evaluator *ev, const Split *split, bool firm) {
  Algebra *a = &ev->algebra;
  const Scheme *s = split->scheme;
  const Problem p = problem_in_vector(ev, split);
  const Expansion *x = &s->expansion;
  Form form = scheme_principal(ev, s, &p);
  Expr *mass = expr_add(a, expr_call(a, FN_ABS, x->mass, NULL), split_step_mass(a, split));
  form_add(a, &form, RDA_CELLS, expr_multiply(a, mass, TERM(ev, "_mass", p.unknowns[0], p.tests[0])));

  for (int i = 0; i < p.operator.size; i++) {
    if (!x->stiffness[i]) continue;
    const Value k = value_scalar(a, expr_call(a, FN_ABS, x->stiffness[i], NULL)),
                derivatives = value_number(a, ceil(x->powers[i] / 2.0));
    form_add(a, &form, RDA_CELLS,
             TERM(ev, "_auxiliary_cells", k, derivatives, value_number(a, firm), value_number(a, p.setting.diameter),
                  p.unknowns[0], p.tests[0]));
    form_add(a, &form, RDA_INNER_FACES,
             TERM(ev, "_auxiliary_faces", k, derivatives, value_number(a, firm), value_scalar(a, p.setting.width),
                  p.unknowns[0], p.tests[0]));
  }
  return form;
}
