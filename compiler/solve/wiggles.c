/* A fast flow alone does no harm to a smooth solution, so the test is on the kinks that the solution really has. */
#include "solve/wiggles.h"

#include "model/measure.h"

static const double MOST_KINKS = 0.25; /* their square, against that of the gradient */

static void warn_of_inlay(const Discrete *d, const Inlay *inlay) {
  const Scheme *scheme = inlay->scheme;
  Algebra *a = &d->ev->algebra;
  for (int k = 0; k < scheme->expansion.traces.count; k++) {
    const Trace *t = &scheme->expansion.traces.items[k];
    if (t->holder == NO_HOLDER || expr_is(t->inflow, 0)) continue;

    const Unknown *u = inlay->tested[t->holder];
    const Value field = unknown_value(a, u, LEAF_FIELD);
    Expr *kinks = TERM(d->ev, "_kinks", field, value_scalar(a, t->inflow), value_scalar(a, t->stiffness),
                       value_number(a, u->options.order)),
         *slopes = TERM(d->ev, "_slopes", field);
    if (measured_number(d->model, expr_integral(a, RDA_INNER_FACES, integrand_on(a, RDA_INNER_FACES, kinks))) >
        MOST_KINKS * measured_number(d->model, expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, slopes))))
      complain(a->context, SEVERITY_WARNING, d->equation.at,
               "'%s' has layers or wiggles that the mesh does not resolve: the flow is too fast for it, and a "
               "continuous space has no "
               "upwinding; refine the mesh there, or use rda or dg",
               u->name);
  }
}

void warn_of_wiggles(const Discrete *d) {
  for (int i = 0; i < d->equation.inlays.count; i++) warn_of_inlay(d, &d->equation.inlays.items[i]);
}
