/* Only c holds the part of u that has no curl, which is therefore the load's over c. A load that should have none has a
 * trace of one, from facets or quadrature. One more solve, for c*u where c is slight, gives just that part of u. */
#include "diagnose/checks.h"

#include "model/measure.h"
#include "solve/linear/methods.h"
#include "solve/linear/strategy.h"

#include <math.h>
#include <string.h>

static const double SLIGHT_MASS = 1e-4;   /* against the stiffness */
static const double NOTICEABLE = 2e-2;    /* of the solution */
static const double TRACE_OF_LOAD = 1e-3; /* a gradient part that is larger is likely to be meant */

static bool is_at_risk(const System *s) {
  const Discrete *d = s->discrete;
  const Scheme *scheme = d->equation.scheme;
  return scheme && (d->gradients.are_unknowns || traits(d->equation.unknowns[0]->family)->holds_gradients) &&
         s->is_linear && d->equation.purpose == FOR_SOLUTION && d->target_count == 1 && !s->auxiliary.solver &&
         !scheme->problem->exact[0].items && d->scales.least_mass < SLIGHT_MASS * d->scales.stiffness;
}

static Form load_of_slight_mass(const Discrete *d) {
  Algebra *a = &d->ev->algebra;
  const Problem *p = d->equation.scheme->problem;
  Expr *mass = measured(d->model, d->equation.scheme->expansion.mass),
       *is_slight =
           expr_call(a, FN_LESS, expr_call(a, FN_ABS, mass, NULL), expr_constant(a, SLIGHT_MASS * d->scales.stiffness));
  const Value load = value_scale(a, expr_if(a, is_slight, mass, expr_constant(a, 0)), p->unknowns);
  return discrete_mass(d, &load);
}

void warn_of_magnified_part(const System *s, double share, const char *why) {
  warn(s->model->context, WARN_MAGNIFIED_GRADIENT, s->equation->at, "about %.0f %% of '%s' has no curl, and %s",
       fmin(100, 100 * share), s->discrete->targets[0]->name, why);
}

void warn_of_magnified_gradients(System *s) {
  if (!is_at_risk(s) || s->summary.round_off > NOTICEABLE) return; /* that has its own warning, and another cure */
  const Discrete *d = s->discrete;
  Model *m = s->model;
  const double *part = solve_for_form(s, (Form[]){load_of_slight_mass(d)});

  const double magnified = field_size(s, part), size = field_size(s, s->solution);
  if (!(magnified > NOTICEABLE * size)) return;
  const double curl = measured_norm(m, (Value[]){LIBRARY(d->ev, "_curl_of", d->equation.scheme->problem->unknowns[0])}),
               whole_load = fmax(measured_norm(m, d->equation.scheme->source),
                                 d->scales.stiffness * curl * m->info.diameter / M_PI);
  if (d->scales.least_mass * magnified < TRACE_OF_LOAD * whole_load)
    warn_of_magnified_part(
        s, magnified / size,
        format(m->context,
               "comes from %.0e of the data, divided by the tiny coefficient of I. That is likely their error; its "
               "curl is not harmed. If the coefficient only keeps the problem regular, make it exactly 0 there",
               d->scales.least_mass * magnified / whole_load));
}
