/* The divergence becomes a hidden unknown, of one order less, and takes over the bulk stiffness. It is discontinuous,
 * as it jumps between materials. */
#include "solve/locking.h"

#include "model/measure.h"
#include "model/programs.h"
#include "model/spaces.h"

#include <complex.h>
#include <math.h>

/* Of the bulk stiffness to that in shear. Below the first, locking costs less than the larger, indefinite matrix would.
 */
static const double LOCKS_A_LITTLE = 10, LOCKS_BADLY = 50;

static const double MOST_JUMPS = 0.02; /* the energy in the jumps of the pressure, against that in shear */

static double bulk_ratio(const Discrete *d, const Inlay *inlay) {
  Model *m = d->model;
  const Expansion *x = &inlay->scheme->expansion;
  if (expr_is(x->bulk, 0)) return 0;
  Expr *ratio =
      measured(m, TERM(d->ev, "_bulk_ratio", value_scalar(m->algebra, x->bulk), value_scalar(m->algebra, x->shear)));
  if (ratio->kind == EXPR_CONSTANT) return ratio->value;

  double *each = NEW(m->scratch, double, m->info.cell_count), most = 0;
  Program program = program_compile(m, "bulk", &ratio, 1);
  program_sample_centres(m, &program, each);
  for (int c = 0; c < m->info.cell_count; c++) most = fmax(most, each[c]);
  return most;
}

static bool has_bulk_for(const Inlay *inlay, const Unknown *u) {
  return inlay->tested[0] == u && !expr_is(inlay->scheme->expansion.bulk, 0);
}

/* NULL, or what to do about it. */
static const char *obstacle(const Equation *e, const Inlay *inlay) {
  const Problem *p = inlay->scheme->problem;
  if (e->solver == SOLVER_CHOLMOD || e->solver == SOLVER_MULTIGRID) return "leave the choice of the solver to rdac";
  if (p->fields.count > 1 || p->fields.fields[0] != inlay->tested[0]->slot || inlay->factor->uses & USES_LAMBDA ||
      p->is_quadratic || e->count == RDA_MAX_UNKNOWNS)
    return "give the pressure an unknown of its own";
  return NULL;
}

/* The traces are those of the scheme, and its fluxes mean the same, so its boundary data still hold. */
static const Scheme *with_dilation(Evaluator *ev, const Scheme *scheme, const Unknown *theta) {
  Algebra *a = &ev->algebra;
  const Expansion *x = &scheme->expansion;
  Problem *p = NEW(ev->context, Problem, 1);
  *p = *scheme->problem;
  LIST(Term) terms = {0};
  for (int i = 0; i < p->operator.size; i++) {
    const Value *rest = &x->without_bulk[i];
    if (!rest->size) PUSH(ev->context, terms, p->operator.terms[i]);
    for (int k = 0; k < rest->size; k++) PUSH(ev->context, terms, rest->terms[k]);
  }
  p->operator.terms = terms.items;
  p->operator.size = terms.count;
  p->operator= LIBRARY(ev, "_with_dilation", p->operator, value_scalar(a, x->bulk), value_scalar(a, x->shear));
  p->fields.fields[p->fields.count++] = theta->slot;
  p->unknowns[1] = unknown_value(a, theta, LEAF_FIELD);
  p->tests[1] = unknown_value(a, theta, LEAF_TEST);

  Scheme *mixed = NEW(ev->context, Scheme, 1);
  *mixed = (Scheme){p,
                    operator_expand(ev, &p->operator, p->unknowns, p->tests, &p->setting, false),
                    scheme->boundary,
                    {scheme->source[0], value_number(a, 0)}};
  for (int k = 0; k < mixed->expansion.traces.count; k++)
    if (expansion_trace_index(a, x, &mixed->expansion.traces.items[k].trace) != k)
      fail(ev->context, ev->context->here,
           "the 'rest' of a 'bulk' line must have the traces of its operator, with u among them");
  return mixed;
}

static bool needs_dilation(const Discrete *d, const Unknown *u) {
  const Equation *e = &d->equation;
  double ratio = 0;
  const Inlay *hindered = NULL;
  for (int i = 0; i < e->inlays.count; i++) {
    const Inlay *inlay = &e->inlays.items[i];
    if (!has_bulk_for(inlay, u)) continue;
    ratio = fmax(ratio, bulk_ratio(d, inlay));
    if (obstacle(e, inlay)) hindered = inlay;
  }
  if (hindered && ratio > LOCKS_BADLY)
    complain(d->model->context, SEVERITY_WARNING, hindered->at,
             "this solid is nearly incompressible, and here it may lock, which makes it far too stiff; %s",
             obstacle(e, hindered));
  return !hindered && ratio > LOCKS_A_LITTLE;
}

static void add_dilation(Discrete *d, int place) {
  Context *c = d->model->context;
  Equation *e = &d->equation;
  const Unknown *u = e->unknowns[place], *theta = dilation_of(d->model, u);
  const Inlay *given = e->inlays.items;
  e->inlays.items = NEW(c, Inlay, e->inlays.count);
  for (int i = 0; i < e->inlays.count; i++) {
    Inlay *inlay = &e->inlays.items[i];
    *inlay = given[i];
    if (!has_bulk_for(inlay, u)) continue;
    inlay->scheme = with_dilation(d->ev, inlay->scheme, theta);
    inlay->tested[1] = theta;
  }

  if (e->scheme) e->scheme = e->inlays.items[0].scheme;
  equation_add_unknown(e, theta);
  PUSH(c, d->dilations, place);
}

void prevent_locking(Discrete *d) {
  Equation *e = &d->equation;
  for (int f = 0; !e->splits && f < d->target_count; f++)
    if (needs_dilation(d, e->unknowns[f])) add_dilation(d, f);
  if (!d->dilations.count) return;

  equation_add_up(d->ev, e);
  e->residual = measured_form(d->model, e->residual);
}

void warn_of_rough_pressure(const Discrete *d) {
  Algebra *a = &d->ev->algebra;
  for (int i = 0; d->dilations.count && i < d->equation.inlays.count; i++) {
    const Inlay *inlay = &d->equation.inlays.items[i];
    const Expansion *x = &inlay->scheme->expansion;
    if (x->count != 2 || !inlay->tested[1]->is_hidden || inlay->rates) continue;

    const Problem *p = inlay->scheme->problem;
    const Value *stiffness = p->operator.terms[p->operator.size - 1].arguments;
    Expr *jumps = TERM(d->ev, "_pressure_jumps", stiffness[0], stiffness[1], p->unknowns[1]),
         *shear = TERM(d->ev, "_shear_energy", stiffness[1], p->unknowns[0]);
    const Complex rough = measured_complex(d->model,
                                           expr_integral(a, RDA_INNER_FACES, integrand_on(a, RDA_INNER_FACES, jumps))),
                  all = measured_complex(d->model, expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, shear)));
    if (cabs(rough) > MOST_JUMPS * cabs(all))
      complain(
          a->context, SEVERITY_WARNING, inlay->at,
          "the mesh does not resolve the pressure in this nearly incompressible solid, and that spoils '%s'; refine "
          "it, or raise the order",
          inlay->tested[0]->name);
  }
}
