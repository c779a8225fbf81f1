/* `evolve`: the two-step backward differentiation formula. It is L-stable, and unlike Runge-Kutta methods with one
 * matrix it keeps its second order on stiff problems with data that change in time.
 *
 * Each step solves the equation with dt(u) = factor*u - history. The first takes two backward Euler steps of two thirds
 * of the length, which have the same matrix, and their mean. */
#include "driver/splitting.h"
#include "driver/system.h"

enum { MAX_TIME_STEPS = 10000000, DEFAULT_FRAMES = 100 };

typedef struct {
  System *system;
  double factor;
  int history[RDA_MAX_UNKNOWNS], previous[RDA_MAX_UNKNOWNS]; /* fields */
  bool started;
} Stepper;

static Form replace_rates(Run *run, const Equation *e, Stepper *stepper, Form form) {
  Algebra *a = &run->ev.algebra;
  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    stepper->history[f] = add_field_like(run, format(&run->context, "history_%s", u->name), u);
    stepper->previous[f] = add_field_like(run, u->name, u);
    const Value scaled =
        value_scale(a, expr_constant(a, stepper->factor), (Value[]){unknown_value(run, u, LEAF_FIELD)});
    const Value rate = value_subtract(a, &scaled, (Value[]){value_field(a, LEAF_FIELD, stepper->history[f], u->rank)});
    for (int m = 0; m < RDA_MEASURES; m++)
      form.parts[m] = expr_substitute(a, form.parts[m], LEAF_RATE, u->field, rate.items);
  }
  for (int m = 0; m < RDA_MEASURES; m++)
    form.parts[m] =
        expr_without(a, form.parts[m], &(Selection){.kinds = USES(LEAF_RATE)}); /* other fields stand still */
  return form;
}

typedef enum { PRESENT, HISTORY, PREVIOUS } Role;

/* For every unknown: result = a present + b other. */
static void combine(Run *run, const Stepper *s, Role result, double a, double b, Role other) {
  for (int f = 0; f < s->system->equation.count; f++) {
    RdaField *const fields[] = {run->fields.items[s->system->equation.unknowns[f]->field],
                                run->fields.items[s->history[f]], run->fields.items[s->previous[f]]};
    rda_field_combine(fields[result], a, fields[PRESENT], b, fields[other]);
  }
}

static void advance_to(Run *run, Stepper *s, double time) {
  run->variables[VARIABLE_TIME] = time;
  system_advance(run, s->system, !s->started || s->system->form.jacobian.uses & USES_TIME);
  s->started = true;
}

static void first_step(Run *run, Stepper *s, double start, double length) {
  combine(run, s, PREVIOUS, 1, 0, PRESENT);
  for (int stage = 1; stage <= 2; stage++) {
    combine(run, s, HISTORY, s->factor, 0, PRESENT);
    advance_to(run, s, start + stage * 2 * length / 3);
  }
  combine(run, s, PRESENT, 0.5, 0.5 / s->factor, HISTORY);
  const Splitting *splitting = s->system->equation.splitting;
  if (splitting) splitting_sum(run, splitting, splitting->sum->field);
}

void run_evolve(Run *run, const Tree *statement) {
  enum { UNTIL, STEPS, EVERY, OPTIONS };
  const Tree *slots[OPTIONS];
  match_arguments(&run->context, &(Signature){"evolve", (const char *const[]){"until", "steps", "every", NULL}, 2, 2},
                  statement->first->first, statement->at, slots);
  const double start = run->variables[VARIABLE_TIME], until = run_number(run, slots[UNTIL], "until");
  if (until <= start)
    fail(&run->context, slots[UNTIL]->at, "'until' must be later than the present time, t = %g", start);
  const int steps = run_integer(run, slots[STEPS], "the number of steps", 1, MAX_TIME_STEPS);
  const int every = slots[EVERY] ? run_integer(run, slots[EVERY], "every", 1, MAX_TIME_STEPS)
                                 : (steps + DEFAULT_FRAMES - 1) / DEFAULT_FRAMES;
  const double length = (until - start) / steps;
  Stepper s = {.factor = 1.5 / length};
  const Equation equation = equation_prepare(run, statement, (Shift){.step_factor = s.factor});
  for (int f = 0; f < equation_target_count(&equation); f++) {
    Unknown *u = equation_target(&equation, f);
    if (!u->has_value && u->exact.items) set_unknown(run, u, &u->exact);
    u->has_value = true;
  }
  if (equation.splitting) splitting_start(run, equation.splitting);
  s.system = system_create(run, &equation, (Form[]){replace_rates(run, &equation, &s, equation.residual)}, true);
  s.system->many_solves = s.system->linear && !(s.system->form.jacobian.uses & USES_TIME);
  Series *series = series_open(run, statement);
  Progress *progress = &run->session->progress;
  for (int step = 0; step <= steps && !run->dry; step++) {
    const double time = step == steps ? until : start + step * length;
    progress->steps = steps;
    progress->step = step;
    if (step == 1) first_step(run, &s, start, length);
    if (step > 1) {
      combine(run, &s, HISTORY, 2 / length, -0.5 / length, PREVIOUS);
      combine(run, &s, PREVIOUS, 1, 0, PRESENT);
      advance_to(run, &s, time);
    }
    run->variables[VARIABLE_TIME] = time;
    if (step % every == 0 || step == steps) series_add(run, series, time);
  }
  progress->steps = 0;
  row_set(run, "time_step", json_real(length));
  run->variables[VARIABLE_TIME] = until;
  system_finish(run, s.system);
}
