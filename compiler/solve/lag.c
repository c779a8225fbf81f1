/* The miss is measured against the data, and against the unknown on the rest of the boundary. */
#include "solve/lag.h"

#include "model/measure.h"
#include "model/programs.h"

#include <math.h>

static const double MUCH_LAG = 0.05;

enum { MISS, SIZE, OUTPUTS };

static bool may_lag(const Equation *e, const Inlay *inlay, bool moves_start) {
  const Scheme *s = inlay->scheme;
  const int slot = s->problem->fields.fields[0];
  const bool is_past = inlay->rates > 0 ? slot == inlay->tested[0]->slot : equation_place_of(e, slot) == NO_PLACE;
  return is_past && s->expansion.traces.count && (moves_start || s->expansion.traces.items[0].holder == NO_HOLDER);
}

Lag lag_create(const Discrete *d, bool moves_start) {
  Model *m = d->model;
  Algebra *a = m->algebra;
  for (int i = 0; i < d->equation.inlays.count; i++) {
    const Inlay *inlay = &d->equation.inlays.items[i];
    const Problem *p = inlay->scheme->problem;
    if (!may_lag(&d->equation, inlay, moves_start) ||
        m->symbols->slots.items[p->fields.fields[0]].name != inlay->tested[0]->name)
      continue;
    const BoundaryData *data = inlay->scheme->boundary;
    if (!value_uses(&data->value) &&
        values_equal(a, &data->value, (Value[]){value_scale(a, expr_constant(a, 0), &data->value)}))
      continue;

    const Value trace =
                    value_substitute(a, &inlay->scheme->expansion.traces.items[0].trace, LEAF_FIELD,
                                     p->fields.fields[0], (Value[]){unknown_value(a, inlay->tested[0], LEAF_FIELD)}),
                gap = value_subtract(a, &trace, &data->value),
                part = data->partial.items ? value_multiply(a, &data->partial, &gap)
                                           : value_scale(a, expr_constant(a, 0), &gap),
                miss = value_choose(a, data->essential, &gap, &part), aim = value_subtract(a, &trace, &miss);
    Expr *outputs[OUTPUTS] = {value_dot(a, &miss, &miss), value_dot(a, &aim, &aim)};
    for (int k = 0; k < OUTPUTS; k++) outputs[k] = measured(m, integrand_on(a, RDA_OUTER_FACES, outputs[k]));
    return (Lag){m, inlay, program_compile(m, "lag", outputs, OUTPUTS), 0, 0};
  }
  return (Lag){0};
}

void lag_observe(Lag *lag) {
  if (!lag->inlay) return;
  double sums[OUTPUTS];
  program_integrate(lag->model, &lag->program, RDA_OUTER_FACES, sums, NULL);
  lag->miss = fmax(lag->miss, sums[MISS]);
  lag->size = fmax(lag->size, sums[SIZE]);
}

void lag_judge(const Lag *lag) {
  if (!lag->inlay || lag->miss <= MUCH_LAG * MUCH_LAG * lag->size) return;
  complain(lag->model->context, SEVERITY_WARNING, lag->inlay->at,
           "'%s' misses its essential data by up to %.0f %%, as this form follows only their smooth changes; let them "
           "start from its value and have no jumps, or use lagrange with scheme = \"bdf2\"",
           lag->inlay->tested[0]->name, 100 * fmin(1, sqrt(lag->miss / lag->size)));
}
