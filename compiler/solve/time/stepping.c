/* `evolve`, from the checked equation to the summary. */
#include "solve/time/stepper.h"

#include "passes/passes.h"
#include "solve/steady.h"

enum { STEPS_TO_LOOK_AHEAD = 64 };           /* at data that move, where the steps are not given */
static const double ACCURACY_OF_DATA = 1e-3; /* with given steps */

Stepper *stepper_create(Model *m, Evaluator *ev, const Equation *equation, Schedule schedule) {
  const int count = schedule.steps ? schedule.steps : STEPS_TO_LOOK_AHEAD;
  const StepsAhead ahead = {(schedule.until - schedule.start) / count, count};
  m->variables[VARIABLE_TIME] = schedule.start;
  m->variables[VARIABLE_STEP_FACTOR] = 1 / ahead.length;
  m->variables[VARIABLE_HALF_STEP] = 0;

  Stepper *s = NEW(m->scratch, Stepper, 1);
  *s = (Stepper){.model = m, .discrete = discretise(m, ev, equation, ahead), .schedule = schedule};
  return s;
}

/* What essential conditions give to the unknowns now, or with `of_rates` to their rates. */
static ConstraintMap constraints_at_start(const Stepper *s, const Equation *continuous, bool of_rates) {
  Model *m = s->discrete->model;
  Equation e = *continuous;
  e.dirichlet = (DirichletList){0};
  for (int k = 0; k < continuous->dirichlet.count; k++) {
    Dirichlet bc = continuous->dirichlet.items[k];
    if (of_rates && time_order_of(m->algebra, continuous, bc.unknown) < TIME_ORDERS) continue;
    bc.value = value_rate(m->algebra, &bc.value, of_rates);
    PUSH(m->context, e.dirichlet, bc);
  }
  return constraint_map_create(m, &e, s->system->offsets, s->system->size);
}

/* The midpoint rule would reflect at each step, and never lose, any part of the start that lies outside the space. */
static void start_within_spaces(const Stepper *s, const Equation *continuous) {
  const System *system = s->system;
  const ConstraintMap map[TIME_ORDERS] = {constraints_at_start(s, continuous, false),
                                          constraints_at_start(s, continuous, true)};
  double *values = system->solution;

  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++) {
    const ConstraintMap *own = &map[track->is_rate];
    const int64_t first = system->offsets[track->place];
    field_to_dofs(system->model, track->slots[PRESENT], system_map(system, track->place), values + first);
    for (int64_t i = first; own->fixed && i < system->offsets[track->place + 1]; i++)
      if (own->fixed[i]) values[i] = own->values[i];
    field_from_dofs(system->model, track->slots[PRESENT], system_map(system, track->place), values + first);
  }
}

void stepper_start(Stepper *s) {
  Discrete *d = s->discrete;
  Model *m = s->model;
  if (d->change.start) d->change.start(d, time_order_of(m->algebra, &d->equation, 0) == TIME_ORDERS);
  const Histories histories = lay_tracks(s);
  const Equation continuous = d->equation;
  d->equation = equation_in_a_step(m->algebra, &continuous, &s->schedule, &histories);
  for (int i = 0; i < RDA_MEASURES; i++)
    d->equation.residual.parts[i] = model_with_rates(m, d->equation.residual.parts[i]);
  s->timeline = timeline_of(m, &continuous, &s->schedule, s->schedule.steps ? ACCURACY_OF_DATA : s->schedule.tolerance);

  s->system = system_create(d, &d->equation.residual);
  s->system->is_reused = s->system->is_linear && !(s->system->form.jacobian.uses & USES_TIME);
  for (size_t k = 0; k < sizeof s->room / sizeof *s->room; k++) s->room[k] = new_snapshot(s);

  const bool is_midpoint = s->schedule.steps && s->schedule.scheme == SCHEME_MIDPOINT;
  s->lag = lag_create(d, is_midpoint);
  lag_observe(&s->lag);
  if (is_midpoint) start_within_spaces(s, &continuous);
  lay_conserved_terms(s);
  copy_state(s, PRESENT, FIRST);
  show_present(s, s->schedule.start);
}

SolveSummary stepper_run(Stepper *s, Observer *observer, StepSummary *stepping) {
  *stepping = (s->schedule.steps ? take_even_steps : take_chosen_steps)(s, observer);
  s->model->lowerer.clock->steps = 0;
  lag_judge(&s->lag);
  return system_finish(s->system);
}
