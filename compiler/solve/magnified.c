/* Only c holds the part of u that has no curl, which is therefore the load's over c. A load that should have none has a
 * trace of one, from facets or quadrature. One more solve, for c*u where c is slight, gives just that part of u. */
#include "solve/magnified.h"

#include "model/measure.h"
#include "solve/corrections.h"
#include "solve/methods.h"

#include <math.h>
#include <string.h>

static const double SLIGHT_MASS = 1e-4;   /* against the stiffness */
static const double NOTICEABLE = 2e-2;    /* of the solution */
static const double TRACE_OF_LOAD = 1e-3; /* a gradient part that is larger is likely to be meant */

static bool is_at_risk(const System *s) {
  const Discrete *d = s->discrete;
  const Scheme *scheme = d->equation.scheme;
  return scheme && (d->equation.splits || d->equation.unknowns[0]->continuity == CONTINUOUS_TANGENT) && s->is_linear &&
         d->equation.purpose == FOR_SOLUTION && d->target_count == 1 && !s->guide.solver &&
         !scheme->problem->exact[0].items && d->scales.least_mass < SLIGHT_MASS * d->scales.stiffness;
}

static Form load_of_slight_mass(const Discrete *d) {
  Algebra *a = &d->ev->algebra;
  const Problem *p = d->equation.scheme->problem;
  Expr *mass = measured(d->model, d->equation.scheme->expansion.mass),
       *is_slight =
           expr_call(a, FN_LESS, expr_call(a, FN_ABS, mass, NULL), expr_constant(a, SLIGHT_MASS * d->scales.stiffness));
  const Value load = value_scale(a, expr_if(a, is_slight, mass, expr_constant(a, 0)), p->unknowns);
  if (d->equation.splits) return split_mass(d->ev, &d->splitting.split, &load);

  Form form = form_zero(a);
  form_add(a, &form, RDA_CELLS, TERM(d->ev, "_mass", load, p->tests[0]));
  return form;
}

void warn_of_magnified_gradients(System *s) {
  if (!is_at_risk(s) || s->summary.round_off > NOTICEABLE) return; /* that has its own warning, and another cure */
  const Discrete *d = s->discrete;
  Model *m = s->model;
  const double *part = solve_for_form(s, (Form[]){load_of_slight_mass(d)});

  const double magnified = field_size(s, part), size = field_size(s, s->solution);
  if (!(magnified > NOTICEABLE * size)) return;
  const double swirl = measured_norm(m, (Value[]){LIBRARY(d->ev, "_swirl", d->equation.scheme->problem->unknowns[0])}),
               whole_load = fmax(measured_norm(m, d->equation.scheme->source),
                                 d->scales.stiffness * swirl * m->info.diameter / M_PI);
  if (d->scales.least_mass * magnified < TRACE_OF_LOAD * whole_load)
    complain(
        m->context, SEVERITY_WARNING, s->equation->at,
        "about %.0f %% of '%s' has no curl, and comes from %.0e of the data, divided by the tiny coefficient of I. "
        "That is likely their error; its curl is not harmed. If the coefficient only keeps the problem regular, "
        "make it exactly 0 there",
        fmin(100, 100 * magnified / size), target_of(d, 0)->name, d->scales.least_mass * magnified / whole_load);
}
