/* The miss is measured against the data, and against the unknown on the rest of the boundary or else inside. */
#include "diagnose/lag.h"

#include "model/measure.h"
#include "model/programs.h"

#include <math.h>

static const double MUCH_LAG = 0.05;

enum { MISS, SIZE, OUTPUTS };

static bool may_lag(const Model *m, const OperatorTerm *op, bool moves_start) {
  const Scheme *s = op->scheme;
  const Slot *field = &m->symbols->slots.items[s->problem->fields.fields[0]];
  if (field->name != op->tested[0]->name || !(op->rates > 0 || field->use == SLOT_COPY) || !s->expansion.traces.count)
    return false;

  bool has_data = false;
  for (int i = 0; i < s->boundary->value.size; i++) has_data |= !expr_is(s->boundary->value.items[i], 0);
  return has_data && (moves_start || s->expansion.traces.items[0].owner == NO_OWNER);
}

static Lag watch(Model *m, const OperatorTerm *op) {
  Algebra *a = m->algebra;
  const Scheme *s = op->scheme;
  const BoundaryData *data = s->boundary;
  const Value u = unknown_value(a, op->tested[0], LEAF_FIELD),
              trace = value_substitute(a, &s->expansion.traces.items[0].trace, s->problem->fields.fields[0], &u),
              gap = value_subtract(a, &trace, &data->value),
              part = data->partial.items ? value_multiply(a, &data->partial, &gap)
                                         : value_scale(a, expr_constant(a, 0), &gap),
              miss = value_choose(a, data->essential, &gap, &part), aim = value_subtract(a, &trace, &miss);

  Expr *outputs[OUTPUTS] = {value_square(a, &miss), value_square(a, &aim)};
  for (int k = 0; k < OUTPUTS; k++) outputs[k] = measured(m, integrand_on(a, RDA_OUTER_FACES, outputs[k]));
  return (Lag){.model = m,
               .op = op,
               .on_boundary = program_compile(m, "lag", outputs, OUTPUTS),
               .inside = program_compile(m, "size", (Expr *[]){value_square(a, &u)}, 1)};
}

Lag lag_create(const Discrete *d, bool moves_start) {
  for (int i = 0; i < d->equation.ops.count; i++)
    if (may_lag(d->model, &d->equation.ops.items[i], moves_start)) return watch(d->model, &d->equation.ops.items[i]);
  return (Lag){0};
}

static bool is_much(const Lag *lag) { return lag->miss > MUCH_LAG * MUCH_LAG * lag->size; }

void lag_observe(Lag *lag) {
  if (!lag->op) return;
  Model *m = lag->model;
  double sums[OUTPUTS];
  program_integrate(m, &lag->on_boundary, RDA_OUTER_FACES, sums, NULL);
  lag->miss = fmax(lag->miss, sums[MISS]);
  lag->size = fmax(lag->size, sums[SIZE]);
  if (!is_much(lag)) return;

  program_integrate(m, &lag->inside, RDA_CELLS, sums, NULL);
  lag->size = fmax(lag->size, sums[0] * m->info.boundary_measure / m->info.measure);
}

void lag_judge(const Lag *lag) {
  if (!is_much(lag)) return;
  warn(lag->model->context, WARN_LAGGING_DATA, lag->op->at,
       "'%s' misses its essential data by up to %.0f %%, as this form follows only their smooth changes; let them "
       "start from its value and have no jumps, or use lagrange with scheme = \"bdf2\"",
       lag->op->tested[0]->name, 100 * fmin(1, sqrt(lag->miss / lag->size)));
}
