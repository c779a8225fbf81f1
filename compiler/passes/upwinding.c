/* The flow and the conductivity are read off the form's symbol. The terms and their sources are in stdlib/own.rda. */
#include "passes/passes.h"

#include "forms/strong.h"
#include "model/measure.h"

#include <math.h>

/* Both have the sign that the equation has, which may be either. */
typedef struct {
  int place;
  Value velocity, conductivity, order;
  Value along; /* the size of the conductivity along the velocity */
} Flow;

static bool is_given(const Discrete *d, const Value *v) {
  for (int i = 0; i < v->size; i++)
    if (expr_degree_in(d->model->algebra, v->items[i], &d->equation.fields) > 0) return false;
  return true;
}

static double integral_of(const Discrete *d, RdaMeasure measure, Expr *e) {
  Algebra *a = d->model->algebra;
  return expr_is(e, 0) ? 0 : measured_number(d->model, expr_integral(a, measure, integrand_on(a, measure, e)));
}

static Expr *outruns(const Discrete *d, const Flow *flow) {
  return TERM(d->ev, "_outruns", flow->velocity, flow->along, flow->order);
}

/* False unless a real flow carries all components alike, in an equation of at most the second order. */
static bool find_flow(const Discrete *d, const Symbol *s, int f, Flow *flow) {
  Algebra *a = d->model->algebra;
  const Unknown *u = d->equation.unknowns[f];
  *flow = (Flow){.place = f,
                 .velocity = symbol_flow(s, f, 0),
                 .conductivity = value_tensor(a, 2, (int[]){a->dim, a->dim}),
                 .order = value_number(a, u->options.order)};
  for (int i = 0; i < a->dim * a->dim; i++)
    flow->conductivity.items[i] = symbol_weight(s, f, 0, i / a->dim, 0, i % a->dim);
  for (int c = 1; c < u->components; c++)
    if (!values_equal(a, &flow->velocity, (Value[]){symbol_flow(s, f, c)})) return false;
  if (expr_is(symbol_speed(s, f), 0) || symbol_test_order(s, f) > 1 || value_is_complex(&flow->velocity) ||
      value_is_complex(&flow->conductivity))
    return false;

  flow->along = LIBRARY(d->ev, "_along_flow", flow->conductivity, flow->velocity);
  return true;
}

static bool is_fast(const Discrete *d, const Flow *flow) { return integral_of(d, RDA_CELLS, outruns(d, flow)) > 0; }

/* It must be known beforehand. */
static bool can_upwind(const Discrete *d, const Flow *flow) {
  return !d->equation.scheme && d->equation.purpose == FOR_SOLUTION && d->equation.unknowns[flow->place]->is_chosen &&
         is_given(d, &flow->velocity) && is_given(d, &flow->conductivity);
}

/* Without a conductivity, the flow is taken to enter where the data are given, and else to be damped by its mass. */
static double sign_of_equation(const Discrete *d, const Symbol *s, const Flow *flow) {
  Algebra *a = d->model->algebra;
  const DirichletList *dirichlet = &d->equation.dirichlet;
  double sum = integral_of(d, RDA_CELLS, symbol_leading(s, flow->place));
  for (int i = 0; sum == 0 && i < dirichlet->count; i++)
    if (dirichlet->items[i].unknown == flow->place)
      sum = integral_of(d, RDA_OUTER_FACES,
                        expr_multiply(a, dirichlet->items[i].where, TERM(d->ev, "_entering", flow->velocity)));
  if (sum == 0) sum = integral_of(d, RDA_CELLS, expr_re(a, symbol_mass(s, flow->place)));
  return copysign(1, sum);
}

static Expr *streamline_term(const Discrete *d, const Symbol *s, const Flow *flow, double sign) {
  Algebra *a = d->model->algebra;
  const Value *test = &s->tests[flow->place], mass = value_scalar(a, symbol_mass(s, flow->place)),
              time = LIBRARY(d->ev, "_streamline_time", flow->velocity, flow->along,
                             is_given(d, &mass) ? mass : value_number(a, 0), flow->order);
  return expr_scale(a, sign,
                    TERM(d->ev, "_streamline_test", strong_form(a, d->equation.residual.parts[RDA_CELLS], test), *test,
                         flow->velocity, time));
}

/* The script's own terms on those faces did not count while the test functions vanished there. */
static void weaken_dirichlet(Discrete *d, const Value *test, const Flow *flow, double sign, Dirichlet *bc) {
  Model *m = d->model;
  Algebra *a = m->algebra;
  Form *residual = &d->equation.residual;
  const Unknown *u = d->equation.unknowns[flow->place];
  Expr *zero = expr_constant(a, 0), *factor = expr_constant(a, sign),
       *fast = expr_multiply(a, bc->where, integrand_on(a, RDA_OUTER_FACES, outruns(d, flow))),
       *is_weak = face_values(a, model_temporary_values(m, NULL, faces_where(m, RDA_OUTER_FACES, fast)));
  const Value data = value_scalar(a, measured(m, bc->value.items[0]));
  Expr *term = TERM(d->ev, "_weak_data", face_fluxes(a, residual->parts[RDA_CELLS], zero, test).of[0],
                    value_scalar(a, factor), value_subtract(a, (Value[]){unknown_value(a, u, LEAF_FIELD)}, &data),
                    *test, value_scale(a, factor, &flow->conductivity), value_scale(a, factor, &flow->velocity),
                    flow->order, value_scalar(a, face_values(a, u->space_slot)));

  Expr *others = expr_without(a, residual->parts[RDA_OUTER_FACES], &(Selection){USES(LEAF_TEST), 1, {u->slot}});
  residual->parts[RDA_OUTER_FACES] = integrand_on(
      a, RDA_OUTER_FACES, expr_if(a, is_weak, expr_add(a, others, term), residual->parts[RDA_OUTER_FACES]));
  bc->where = integrand_on(a, RDA_OUTER_FACES, expr_if(a, is_weak, zero, bc->where));
}

/* A vector keeps its data exactly, as a pressure may rest on their normal part. */
static void upwind(Discrete *d, const Symbol *s, const Flow *flow) {
  Algebra *a = d->model->algebra;
  Equation *e = &d->equation;
  const double sign = sign_of_equation(d, s, flow);
  Expr *term = streamline_term(d, s, flow, sign);

  const Dirichlet *given = e->dirichlet.items;
  e->dirichlet.items = NEW(d->model->scratch, Dirichlet, e->dirichlet.count);
  for (int i = 0; i < e->dirichlet.count; i++) {
    e->dirichlet.items[i] = given[i];
    if (given[i].unknown == flow->place && !e->unknowns[flow->place]->rank)
      weaken_dirichlet(d, &s->tests[flow->place], flow, sign, &e->dirichlet.items[i]);
  }
  form_add(a, &e->residual, RDA_CELLS, term);
  if (e->ops.count) form_add(a, &e->rest, RDA_CELLS, term);
}

void add_upwinding(Discrete *d) {
  const Equation *e = &d->equation;
  for (int f = 0; !e->scheme && f < d->target_count; f++) {
    if (!e->unknowns[f]->is_chosen || !traits(e->unknowns[f]->family)->is_continuous) continue;
    const Symbol symbol = own_symbol(d);
    Flow flow;
    if (find_flow(d, &symbol, f, &flow) && can_upwind(d, &flow) && is_fast(d, &flow)) upwind(d, &symbol, &flow);
  }
}

const char *advice_on_flow(const Discrete *d) {
  const Symbol symbol = own_symbol(d);
  for (int f = 0; f < d->target_count; f++) {
    const Unknown *u = d->equation.unknowns[f];
    Flow flow;
    if (!traits(u->family)->is_continuous || !find_flow(d, &symbol, f, &flow)) continue;
    if (!can_upwind(d, &flow) && is_fast(d, &flow))
      return format(d->model->context,
                    ". The flow is too fast for the mesh, and a continuous space has no upwinding, so '%s' may wiggle; "
                    "'convection' is upwinded in rda and dg",
                    u->name);
  }
  return "";
}
