/* `evolve`: the two-step backward differentiation formula. It is L-stable, and unlike Runge-Kutta methods with one
 * matrix it keeps its second order on stiff problems with data that change in time.
 *
 * Each step solves the equation with dt(u) = factor*u - history. The first takes two backward Euler steps of two thirds
 * of the length, which have the same matrix, and their mean. */
#include "solve/parts.h"
#include "solve/solve.h"
#include "solve/steady.h"

#include <assert.h>

typedef enum { PRESENT, HISTORY, PREVIOUS, ROLES } Role;

struct Stepper {
  const Discrete *discrete;
  Schedule schedule;
  System *system;
  int slots[ROLES][RDA_MAX_UNKNOWNS];
  bool has_matrix;
};

Stepper *stepper_create(Model *m, Evaluator *ev, const Equation *equation, Schedule schedule) {
  assert(equation->added_mass == step_factor(&schedule));
  Stepper *s = NEW(m->scratch, Stepper, 1);
  m->variables[VARIABLE_TIME] = schedule.start;
  s->discrete = discretise(m, ev, equation, (StepsAhead){step_length(&schedule), schedule.steps});
  s->schedule = schedule;
  return s;
}

void stepper_start(Stepper *s) {
  const Discrete *d = s->discrete;
  const Equation *e = &d->equation;
  if (e->splits) parts_take_over(d);
  for (int f = 0; f < e->count; f++) {
    s->slots[PRESENT][f] = e->unknowns[f]->slot;
    s->slots[HISTORY][f] = model_temporary_like(d->model, e->unknowns[f], "history");
    s->slots[PREVIOUS][f] = model_temporary_like(d->model, e->unknowns[f], "previous");
  }

  s->system = system_create(d, (Form[]){equation_in_a_step(d->model->algebra, e, s->slots[HISTORY])});
  s->system->is_reused = s->system->is_linear && !(s->system->form.jacobian.uses & USES_TIME);
}

/* For every unknown: result = a present + b other. */
static void combine(const Stepper *s, Role result, double a, double b, Role other) {
  Model *m = s->discrete->model;
  for (int f = 0; f < s->discrete->equation.count; f++)
    rda_field_combine(model_field(m, s->slots[result][f]), a, model_field(m, s->slots[PRESENT][f]), b,
                      model_field(m, s->slots[other][f]));
}

static void solve_at(Stepper *s, double time) {
  s->discrete->model->variables[VARIABLE_TIME] = time;
  system_solve(s->system, !s->has_matrix || !s->system->is_reused);
  s->has_matrix = true;
}

static void first_step(Stepper *s) {
  const Discrete *d = s->discrete;
  const double factor = step_factor(&s->schedule);
  combine(s, PREVIOUS, 1, 0, PRESENT);
  for (int stage = 1; stage <= 2; stage++) {
    combine(s, HISTORY, factor, 0, PRESENT);
    solve_at(s, s->schedule.start + stage * 2 * step_length(&s->schedule) / 3);
  }

  combine(s, PRESENT, 0.5, 0.5 / factor, HISTORY);
  if (d->equation.splits) parts_add_up(d, d->splitting.sum->slot);
}

void stepper_advance(Stepper *s, int step) {
  assert(step >= 1 && step <= s->schedule.steps && s->has_matrix == (step > 1));
  const double length = step_length(&s->schedule),
               time = step == s->schedule.steps ? s->schedule.until : s->schedule.start + step * length;
  if (step == 1) {
    first_step(s);
  } else {
    combine(s, HISTORY, 2 / length, -0.5 / length, PREVIOUS);
    combine(s, PREVIOUS, 1, 0, PRESENT);
    solve_at(s, time);
  }
  s->discrete->model->variables[VARIABLE_TIME] = time;
}

SolveSummary stepper_finish(Stepper *s) { return system_finish(s->system); }
