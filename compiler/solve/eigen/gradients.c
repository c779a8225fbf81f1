/* The mass of gradients is an equation like any other, for a hidden unknown in lagrange. */
#include "solve/eigen/modes.h"

#include "forms/gradient_kernel.h"
#include "solve/linear/strategy.h"

static bool is_alone_in_edge(const Equation *e) {
  return e->count == 1 && traits(e->unknowns[0]->family)->holds_gradients && !e->constraints.count;
}

static bool terms_ignore_gradients(const Discrete *d, const Form *pencil, int power) {
  Form terms;
  for (int m = 0; m < RDA_MEASURES; m++)
    terms.parts[m] = lambda_coefficient(d->model->algebra, pencil->parts[m], power);
  return form_ignores_gradients(d->ev, &terms, d->equation.unknowns[0]->slot);
}

bool has_gradients_at_rest(const Discrete *d, const Form *pencil) {
  return is_alone_in_edge(&d->equation) && terms_ignore_gradients(d, pencil, 0);
}

bool has_gradient_modes(const Discrete *d, const Form *pencil) {
  const Equation *e = &d->equation;
  if (!is_alone_in_edge(e)) return false;
  Algebra *a = d->model->algebra;
  if (e->scheme)
    return e->scheme->expansion.has_kernel && !e->scheme->expansion.has_others &&
           scheme_kernel_value(a, e->scheme, &(Complex){0});

  bool ignores_gradients = true;
  for (int power = 0; ignores_gradients && power < form_degree_in(a, pencil, &LAMBDA); power++)
    ignores_gradients = terms_ignore_gradients(d, pencil, power);
  return ignores_gradients;
}

static const Unknown *potential_of(Model *m, const Unknown *u) {
  const int slot = model_hidden_slot(m, u->slot, HIDDEN_OWN_POTENTIAL, u->options.order);
  Unknown *p = NEW(m->context, Unknown, 1);
  *p = (Unknown){.name = format(m->context, "%s_potential", u->name),
                 .at = u->at,
                 .slot = slot,
                 .components = 1,
                 .space_slot = slot,
                 .family = FAMILY_LAGRANGE,
                 .options = u->options,
                 .is_hidden = true,
                 .is_complex = u->is_complex};
  any_space(m, p);
  return p;
}

static Expr *seen_by_trace(const Discrete *d, int k) {
  Algebra *a = d->model->algebra;
  const Equation *e = &d->equation;
  const BoundaryData *data = &e->scheme->boundary[k];
  Expr *map = !trace_is_imposed(&e->scheme->expansion.traces.items[k]) ? data->essential
              : e->dirichlet.count                                     ? e->dirichlet.items[0].where
                                                                       : expr_constant(a, 0);
  return expr_if(a, data->essential, map, expr_subtract(a, expr_constant(a, 1), data->free));
}

/* A gradient is no mode if an essential or a Robin condition sees it. */
static Expr *faces_that_see(const Discrete *d) {
  Algebra *a = d->model->algebra;
  const Equation *e = &d->equation;
  if (!e->scheme) return e->dirichlet.count ? e->dirichlet.items[0].where : expr_constant(a, 0);

  Expr *sum = expr_constant(a, 0);
  for (int k = 0; k < e->scheme->expansion.traces.count; k++)
    if (trace_sees_gradients(d->ev, &e->scheme->expansion.traces.items[k], e->scheme->problem))
      sum = expr_if(a, seen_by_trace(d, k), expr_constant(a, 1), sum);
  return integrand_on(a, RDA_OUTER_FACES, sum);
}

RdaSolver *solver_for_gradients(const Discrete *d, const Form *mass) {
  Model *m = d->model;
  Algebra *a = m->algebra;
  const Unknown *u = d->equation.unknowns[0], *p = potential_of(m, u);
  Discrete *scalar = NEW(m->scratch, Discrete, 1);
  *scalar = (Discrete){.model = m, .ev = d->ev, .target_count = 1, .targets = {p}};
  Equation *e = &scalar->equation;
  *e = (Equation){
      .purpose = FOR_MODES, .is_complex = d->equation.is_complex, .at = d->equation.at, .solver_at = d->equation.at};
  equation_add_unknown(e, p);
  PUSH(m->context, e->dirichlet,
       (Dirichlet){.where = faces_that_see(d),
                   .value = value_number(a, 0),
                   .cut = d->equation.dirichlet.count ? d->equation.dirichlet.items[0].cut : expr_constant(a, 0)});

  const Form form = form_of_gradients(d->ev, mass, u->slot, p->slot);
  System *s = system_create(scalar, &form);
  s->is_reused = s->has_loose_constants = true;
  if (!system_start(s, 0))
    fail(m->context, e->at, "what multiplies lambda vanishes on some gradients, so every number is an eigenvalue");
  return s->solver;
}
