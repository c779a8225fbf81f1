/* An operator is examined by its definition, and any other equation by its form. */
#include "estimate/examine.h"

#include "forms/strong.h"
#include "model/measure.h"
#include "model/stretch.h"

#include <float.h>
#include <limits.h>
#include <math.h>

static Form reactions_of(const System *s, const Equation *given) {
  Algebra *a = s->model->algebra;
  Form sum = form_zero(a);
  for (int k = 0; s->loads && k < given->constraints.count; k++) {
    Form force = given->constraints.items[k].functional;
    for (int m = 0; m < RDA_MEASURES; m++) force.parts[m] = expr_conjugate(a, force.parts[m]);
    Expr *multiplier = expr_number(a, system_number(s, s->solution, s->border + (ptrdiff_t)k * system_width(s)));
    sum = form_sum(a, &sum, 1, (Form[]){form_scale(a, multiplier, &force)});
  }
  return sum;
}

/* What the imaginary parts of a mode and of its eigenvalue add to the equation of its real part. */
static Form pull_of_imaginary_parts(const System *s, const int *slots) {
  const Discrete *d = s->discrete;
  const Scheme *scheme = d->equation.scheme;
  Algebra *a = &d->ev->algebra;
  Form terms = scheme ? form_zero(a) : d->equation.residual;
  if (scheme && scheme->problem->is_quadratic) form_add(a, &terms, RDA_CELLS, scheme->expansion.cell);
  else if (scheme)
    terms = form_scale(a, expr_scale(a, -1, expr_lambda(a, false)), (Form[]){operator_mass(d->ev, scheme)});
  terms = form_sum(a, &terms, -1, (Form[]){form_without(a, &terms, &LAMBDA)});

  Form whole = form_with_lambda(a, &terms, expr_lambda(a, true));
  for (int f = 0; f < d->target_count; f++) {
    const Unknown *u = d->targets[f];
    const Value mode = value_of_parts(a, (Value[]){unknown_value(a, u, LEAF_FIELD)},
                                      (Value[]){value_field(a, LEAF_FIELD, slots[f], u->rank)});
    for (int m = 0; m < RDA_MEASURES; m++)
      whole.parts[m] = expr_substitute(a, whole.parts[m], LEAF_FIELD, u->slot, mode.items);
  }
  for (int m = 0; m < RDA_MEASURES; m++) whole.parts[m] = expr_re(a, whole.parts[m]);
  return form_sum(a, &whole, -1, &terms);
}

Value highest_wave_of(const Examination *x, const Unknown *u) {
  Evaluator *ev = x->system->discrete->ev;
  Algebra *a = &ev->algebra;
  return highest_wave(ev, x->examined.measure, u->options.order,
                      is_fitted(u) ? cell_values(a, u->space_slot) : expr_constant(a, 1));
}

bool is_speck(const Model *m, int cell) {
  static const double SPECK = 1e-6; /* of the domain's diameter */
  return rda_mesh_cell_measure(m->mesh, cell) < pow(SPECK * m->info.diameter, m->info.dim);
}

BareEquation bare_equation(const Examination *x) {
  const System *s = x->system;
  Evaluator *ev = s->discrete->ev;
  Algebra *a = &ev->algebra;
  const Equation *e = s->equation;
  BareEquation bare = {.residual = form_sum(a, &e->residual, 1, &x->examined.reactions),
                       .fields = e->fields,
                       .dirichlet = e->dirichlet,
                       .lowest_wave = M_PI / s->model->info.diameter};
  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    bare.unknowns[f] = unknown_value(a, u, LEAF_FIELD);
    bare.tests[f] = unknown_value(a, u, LEAF_TEST);
    bare.waves[f] = highest_wave_of(x, u);
    bare.family[f] = u->family;
  }
  return bare;
}

static bool is_plain_load(Algebra *a, const Form *rest) {
  Exprs tests = {0};
  for (int m = 0; m < RDA_MEASURES; m++) expr_find(a, rest->parts[m], USES(LEAF_TEST), NULL, &tests);
  for (int i = 0; i < tests.count; i++)
    if (leaf_order(&tests.items[i]->leaf)) return false;
  return expr_is(rest->parts[RDA_INNER_FACES], 0);
}

/* NULL, or that of its only operator, if the other terms take no derivative of a test function. */
static const Scheme *defining_scheme(const System *s) {
  const Equation *e = s->equation;
  if (e->scheme || e->ops.count != 1) return e->scheme;
  const OperatorTerm *op = e->ops.items;
  bool serves = op->factor->kind == EXPR_CONSTANT && op->scheme->expansion.count == e->count &&
                is_plain_load(s->model->algebra, &e->rest);
  for (int f = 0; serves && f < e->count; f++)
    serves = op->tested[f] == e->unknowns[f] && op->scheme->problem->fields.fields[f] == e->unknowns[f]->slot;
  return serves ? op->scheme : NULL;
}

/* The other terms act on the operator as sources do, and those in its own unknown as a mass. */
static void add_rest(const System *s, Examined *examined) {
  Algebra *a = s->model->algebra;
  const Equation *e = s->equation;
  const Form rest = measured_form(s->model, e->rest), all = form_sum(a, &examined->reactions, 1, &rest);
  examined->reactions = form_scale(a, expr_power(a, e->ops.items->factor, -1), &all);
  examined->eigenvalue = expr_constant(a, 0);

  const Problem *p = examined->scheme->problem;
  const Value force = plain_factor(a, examined->reactions.parts[RDA_CELLS], p->tests);
  const Partials *slopes = expr_partials(a, force.items[0], &(Selection){USES(LEAF_FIELD), 1, {p->fields.fields[0]}});
  for (int i = 0; i < slopes->count; i++)
    if (slopes->items[i].leaf == p->unknowns[0].items[0]) examined->further_mass = slopes->items[i].slope;
}

Examination examination_of(const System *s, const Equation *given, const int *imaginary, bool adapts) {
  Model *m = s->model;
  Algebra *a = m->algebra;
  const Discrete *d = s->discrete;
  const Equation *e = s->equation;
  Examination x = {
      .system = s, .sizes = felt_measures(m, d->targets[0]), .part_count = defining_scheme(s) ? 1 : e->count};
  x.examined = (Examined){.scheme = defining_scheme(s),
                          .further_mass = expr_constant(a, 0),
                          .measure = cell_values(a, model_temporary_values(m, x.sizes, NULL)),
                          .eigenvalue = s->loads || (e->scheme && e->scheme->problem->is_quadratic)
                                            ? expr_constant(a, 0)
                                            : expr_lambda(a, e->unknowns[0]->is_complex),
                          .reactions = imaginary ? pull_of_imaginary_parts(s, imaginary) : reactions_of(s, given)};
  if (adapts && d->is_regularised && d->regulariser.faint_mass > 0) {
    x.examined.faint_mass = d->regulariser.faint_mass;
    x.examined.gauge_mass = d->scales.stiffness;
  }
  if (!x.examined.scheme) x.bare = bare_equation(&x);
  else if (!e->scheme) add_rest(s, &x.examined);
  x.bare.dirichlet = given->dirichlet; /* data that upwinding meets only weakly count in full */
  for (int f = 0; f < e->count; f++) x.bare.is_stepwise[f] = !adapts && e->unknowns[f]->options.order == 0;
  return x;
}

static int order_of(const Examination *x) {
  const Discrete *d = x->system->discrete;
  int order = 0;
  for (int f = 0; f < d->target_count; f++) order = (int)fmax(order, d->targets[f]->options.order);
  return order;
}

static Form of_first_unknown(const Discrete *d, const Form *energy) {
  Selection others = {.kinds = USES(LEAF_FIELD)};
  for (int f = 1; f < d->target_count; f++) others.fields[others.count++] = d->targets[f]->slot;
  return form_without(&d->ev->algebra, energy, &others);
}

static Form sum_of(const Discrete *d, Residues r, const int *adjoint_slots) {
  return d->change.residuals ? d->change.residuals(d, r, adjoint_slots)
                             : form_sum(&d->ev->algebra, &r.of_traces, 1, &r.of_sum);
}

/* No residual sees how far the faces are off the geometry. Under `adapt`, the bars count that by themselves. */
static void add_geometric_errors(const Examination *x, Form *residuals, const Form *energies) {
  Model *m = x->system->model;
  Algebra *a = m->algebra;
  if (m->tolerance > 0 || rda_mesh_deviation(m->mesh) <= DBL_EPSILON) return;
  double *deviations = NEW(m->scratch, double, m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++) deviations[c] = rda_mesh_cell_deviation(m->mesh, c);
  const Value deviation = value_scalar(a, cell_values(a, model_temporary_values(m, deviations, NULL)));
  Expr *share = TERM(x->system->discrete->ev, "_geometric_share", deviation);
  for (int part = 0; part < x->part_count; part++)
    residuals[part].parts[RDA_CELLS] =
        expr_add(a, residuals[part].parts[RDA_CELLS],
                 expr_multiply(a, integrand_on(a, RDA_CELLS, share), energies[part].parts[RDA_CELLS]));
}

CellIntegrals residual_integrals(const Examination *x, int cells_visited) {
  Model *m = x->system->model;
  const Discrete *d = x->system->discrete;
  Form forms[2 * RDA_MAX_UNKNOWNS];
  int count = 2 * x->part_count;
  if (x->examined.scheme) {
    forms[0] = sum_of(d, scheme_residues(d->ev, &x->examined), NULL);
    forms[1] = form_zero(m->algebra);
    forms[1].parts[RDA_CELLS] = scheme_solution_energy(d->ev, &x->examined);
    if (d->target_count > 1) forms[count++] = of_first_unknown(d, &forms[1]);
  } else {
    bare_residues(d->ev, &x->bare, forms, forms + x->part_count);
  }
  add_geometric_errors(x, forms, forms + x->part_count);
  return cell_integrals_compile(m, "estimate", forms, count, order_of(x), cells_visited);
}

/* It is the conjugates of adjoint fields that have the fluxes of the operator. */
static const Value *fields_in(const Discrete *d, const int *slots) {
  Value *fields = NEW(d->ev->context, Value, d->equation.count);
  for (int f = 0; f < d->equation.count; f++)
    fields[f] = value_conjugate(
        &d->ev->algebra, (Value[]){value_field(&d->ev->algebra, LEAF_FIELD, slots[f], d->equation.unknowns[f]->rank)});
  return fields;
}

CellIntegrals adjoint_weight_integrals(const Examination *x, const int *slots) {
  Form forms[RDA_MAX_UNKNOWNS];
  const Discrete *d = x->system->discrete;
  if (x->examined.scheme) forms[0] = sum_of(d, scheme_adjoint_weight(d->ev, &x->examined, fields_in(d, slots)), slots);
  else bare_adjoint_weight(x->system->discrete->ev, &x->bare, slots, forms);
  return cell_integrals_compile(x->system->model, "roughness", forms, x->part_count, order_of(x), INT_MAX);
}

CellIntegrals rounding_integrals(const Examination *x) {
  const Discrete *d = x->system->discrete;
  Algebra *a = &d->ev->algebra;
  const BareEquation bare = bare_equation(x);
  Form forms[RDA_MAX_UNKNOWNS];
  for (int part = 0; part < x->part_count; part++) forms[part] = form_zero(a);
  for (int f = 0; f < d->target_count; f++) {
    const Unknown *u = d->equation.unknowns[f];
    const double penalty = !traits(u->family)->is_conforming ? pow(fmax(1, u->options.order), 2) : 1;
    form_add(
        a, &forms[x->part_count > 1 ? f : 0], RDA_CELLS,
        TERM(d->ev, "_rounding_energy", bare.unknowns[f], bare_stiffness(d->ev, &bare, f), value_number(a, penalty)));
  }
  return cell_integrals_compile(x->system->model, "rounding", forms, x->part_count, 0,
                                x->system->model->info.cell_count);
}

CellIntegrals resonant_integrals(const Examination *x, int slot, int cells_visited) {
  const Discrete *d = x->system->discrete;
  Algebra *a = &d->ev->algebra;
  const int slots[] = {slot, d->equation.unknowns[0]->slot};
  Form forms[] = {form_zero(a), form_zero(a)};
  for (int i = 0; i < 2; i++)
    forms[i].parts[RDA_CELLS] =
        integrand_on(a, RDA_CELLS, TERM(d->ev, "_resonant_part", value_field(a, LEAF_FIELD, slots[i], 1)));
  return cell_integrals_compile(x->system->model, "resonance", forms, 2, order_of(x), cells_visited);
}

Expr *dirichlet_data_effect(const Examination *x, const int *slots) {
  const Discrete *d = x->system->discrete;
  if (!d->equation.dirichlet.count || !x->system->loads) return expr_constant(&d->ev->algebra, 0);
  return x->examined.scheme ? scheme_data_effect(d->ev, x->examined.scheme, fields_in(d, slots))
                            : bare_data_effect(d->ev, &x->bare, slots);
}
