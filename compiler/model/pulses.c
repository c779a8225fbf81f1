/* Steps see a table only at their ends. Each of its rows is held against the straight line between those. */
#include "model/pieces.h"

#include <complex.h>
#include <math.h>

static const double MUCH = 0.1; /* of the integral of the table's size over all steps */

static bool is_table_in_time(const Expr *e) { return expr_is_table(e) && !(e->uses & (USES_POSITION | USES_INTEGRAL)); }

/* NaN unless it is a number. */
static double at_time(Algebra *a, Expr *e, double time) {
  Complex number;
  return expr_is_number(expr_replace(a, e, expr_variable(a, VARIABLE_TIME), expr_constant(a, time)), &number)
             ? creal(number)
             : NAN;
}

/* Of the rows from `start` on, in so many even steps. `worst` gets the argument of the one that loses most. */
static double share_lost(const RdaTable *table, double start, double step, int count, double *worst) {
  const double *x, *y, end = start + count * step;
  const int rows = rda_table_rows(table, &x, &y);
  double lost = 0, most = 0, size = 0, last = start;
  for (int i = rda_table_place(table, start); i < rows && x[i] < end; i++) {
    const double steps = (x[i] - start) / step, before = start + floor(steps) * step, share = steps - floor(steps),
                 seen = (1 - share) * rda_table_value(table, before) + share * rda_table_value(table, before + step),
                 width = (fmin(step, x[i] - last) + (i + 1 < rows ? fmin(step, x[i + 1] - x[i]) : step)) / 2,
                 loss = fabs(y[i] - seen) * width;
    lost += loss;
    size += (fabs(rda_table_value(table, last)) + fabs(y[i])) / 2 * (x[i] - last);
    if (loss > most) *worst = x[i];
    most = fmax(most, loss);
    last = x[i];
  }
  size += (fabs(rda_table_value(table, last)) + fabs(rda_table_value(table, end))) / 2 * (end - last);
  return lost > 0 ? lost / size : 0;
}

void warn_of_lost_pulses(Model *m, const Form *form, StepsAhead steps) {
  Algebra *a = m->algebra;
  Exprs found = {0};
  for (RdaMeasure measure = RDA_CELLS; steps.count && measure < RDA_MEASURES; measure++)
    expr_find(a, form->parts[measure], USES_TIME, is_table_in_time, &found);

  const double now = m->variables[VARIABLE_TIME];
  for (int i = 0; i < found.count; i++) {
    const Expr *e = found.items[i];
    Expr *argument = e->operands[1].expr;
    const double start = at_time(a, argument, now), step = at_time(a, argument, now + steps.length) - start,
                 way = at_time(a, argument, now + steps.count * steps.length) - start;
    double worst = 0;
    if (!(step > 0 && fabs(way - steps.count * step) < 1e-6 * way) ||
        !(share_lost(table_of_call(a->tables, e), start, step, steps.count, &worst) > MUCH))
      continue;
    warn(m->context, WARN_LOST_PULSE, e->origin.source ? e->origin : m->context->here,
         "this table changes faster than the steps can follow, as near %g, so a part of it is lost; take more steps",
         worst);
    return;
  }
}
