/* A sheet joins the problem of the operator that is tested with the same function, so that the split and the estimate
 * know of it. Where there is none, it is one more term. */
#include "passes/passes.h"

#include "algebra/prove.h"
#include "forms/fluxes.h"
#include "forms/loads.h"
#include "forms/strong.h"
#include "model/measure.h"
#include "model/sheets.h"
#include "passes/split/split.h"

typedef struct {
  OperatorTerm *op; /* NULL if there is none */
  int place;
} Host;

static Host host_of(Algebra *a, const Equation *e, const Unknown *u) {
  Host host = {0};
  for (int i = 0; i < e->ops.count; i++) {
    OperatorTerm *op = &e->ops.items[i];
    for (int f = 0; !op->rates && op->factor->kind == EXPR_CONSTANT && f < op->scheme->expansion.count; f++) {
      if (op->tested[f] != u) continue;
      if (trace_for_fluxes(a, op->scheme, f) >= 0) return (Host){op, f};
      if (!host.op) host = (Host){op, f};
    }
  }
  return host;
}

/* What has a density goes to the source. */
static void add_to_problem(Algebra *a, Host host, const Form *terms) {
  Scheme *scheme = NEW(a->context, Scheme, 1);
  Problem *p = NEW(a->context, Problem, 1);
  Form *sheets = NEW(a->context, Form, 1);
  *scheme = *host.op->scheme;
  *p = *scheme->problem;
  *sheets = form_scale(a, expr_power(a, host.op->factor, -1), terms);

  const Value density = plain_factor(a, sheets->parts[RDA_CELLS], &p->tests[host.place]),
              source = value_subtract(a, &scheme->source[host.place], &density);
  for (int i = 0; i < source.size; i++)
    if (expr_equal(a, source.items[i], expr_constant(a, 0))) source.items[i] = expr_constant(a, 0);
  const Location at = p->source[host.place].at;
  p->source[host.place] = scheme->source[host.place] = source;
  p->source[host.place].at = at;

  sheets->parts[RDA_CELLS] = terms_with_derivatives(a, sheets->parts[RDA_CELLS]);
  p->sheets[host.place] = sheets;

  /* Integration by parts leaves a load on the boundary, so no face is without one. */
  const BoundaryData *given = scheme->boundary;
  scheme->boundary = NEW(a->context, BoundaryData, scheme->expansion.traces.count);
  for (int k = 0; k < scheme->expansion.traces.count; k++) {
    scheme->boundary[k] = given[k];
    if (!expr_is(sheets->parts[RDA_OUTER_FACES], 0)) scheme->boundary[k].free = expr_constant(a, 0);
  }
  scheme->problem = p;
  host.op->scheme = scheme;
}

static Expr *tested_with(Algebra *a, const Equation *e, Expr *integrand, int place) {
  for (int f = 0; f < e->count; f++)
    if (f != place) integrand = expr_without(a, integrand, &(Selection){USES(LEAF_TEST), 1, {e->unknowns[f]->slot}});
  return integrand;
}

/* False if there are none. */
static bool add_sheets_of(Model *m, Equation *e, int place, Demands *demands) {
  Algebra *a = m->algebra;
  const Host host = host_of(a, e, e->unknowns[place]);
  const bool is_under_curls = host.op && host.place == 0 && host.op->scheme->expansion.has_kernel;
  const SheetUse use = {&e->fields,          e->own_faces,   is_under_curls ? host.op->scheme->problem->tests : NULL,
                        split_applies(a, e), demands->steps, false};
  const Form terms = sheet_terms(m, tested_with(a, e, measured(m, e->with_sheets), place), &use, demands);
  if (!form_uses(&terms)) return false;
  if (form_uses(&terms) & USES_COMPLEX && !e->is_complex)
    fail(m->context, e->written_at, "the data that jump here are complex, so declare '%s' as complex",
         e->unknowns[place]->name);

  Form *sum = e->ops.count ? &e->rest : &e->residual;
  if (host.op) add_to_problem(a, host, &terms);
  else *sum = form_sum(a, sum, 1, (Form[]){form_with_share(a, terms, expr_constant(a, 0.5))});
  return true;
}

Demands add_sheet_loads(Model *m, Evaluator *ev, Equation *e, StepsAhead steps) {
  Demands demands = {.steps = steps};
  if (!e->with_sheets) return demands;
  const OperatorTerm *given = e->ops.items;
  e->ops.items = NEW(m->context, OperatorTerm, e->ops.count);
  e->ops.capacity = e->ops.count;
  for (int i = 0; i < e->ops.count; i++) e->ops.items[i] = given[i];

  bool has_any = false;
  for (int f = 0; f < e->count; f++) has_any |= add_sheets_of(m, e, f, &demands);
  if (e->scheme) e->scheme = e->ops.items[0].scheme;
  if (has_any && e->ops.count) equation_add_up(ev, e);
  return demands;
}
