/* `evolve`. Each step solves the equation once, with dt(u) = factor*u - history, and the same for dt(u) itself in an
 * equation of second order. The schemes differ in the history, and in what they make of that solution.
 *
 * The two-step backward differentiation formula (Curtiss and Hirschfelder, 1952), dt(u) = (3 u - 4 u1 + u2)/(2 h), is
 * L-stable, and unlike Runge-Kutta methods with one matrix it keeps its second order on stiff problems with data that
 * change in time. Its first step begins with two backward Euler steps of two thirds of the length, which have the same
 * matrix. Their mean will do once, at t = 0, where its error offsets the formula's own on all that decays. But it would
 * add up over a loop of short statements, and would set off fast waves. There the two only tell what the past would
 * have been, which makes an L-stable step of the second order.
 *
 * The midpoint rule takes a backward Euler step of half the length, and goes as far again. It keeps every quadratic
 * energy. */
#include "diagnose/checks.h"
#include "diagnose/lag.h"
#include "passes/passes.h"
#include "solve/solve.h"
#include "solve/steady.h"

#include <assert.h>

static const double START_WEIGHTS[] = {-9.0 / 16, 27.0 / 8,
                                       -21.0 / 16}; /* of the start and those two, in the history */

typedef enum { PRESENT, HISTORY, PREVIOUS, ROLES } Role;

/* A field that the steps carry along: an unknown, or its rate. */
typedef struct {
  int slots[ROLES];
  int place;         /* of the unknown */
  bool is_rate;      /* then it comes just after the unknown's own track */
  bool is_algebraic; /* the equation has no rate of it, so it has no value to start from */
} Track;

struct Stepper {
  Discrete *discrete;
  Schedule schedule;
  System *system;
  Track tracks[TIME_ORDERS * RDA_MAX_UNKNOWNS];
  int track_count;
  bool has_matrix;
  Damping *damping;
  Lag lag;
};

Stepper *stepper_create(Model *m, Evaluator *ev, const Equation *equation, Schedule schedule) {
  assert(equation->added_mass == step_factor(&schedule));
  Stepper *s = NEW(m->scratch, Stepper, 1);
  m->variables[VARIABLE_TIME] = schedule.start;
  s->discrete = discretise(m, ev, equation, (StepsAhead){step_length(&schedule), schedule.steps});
  s->schedule = schedule;
  return s;
}

static RdaField *field_of(const Stepper *s, const Track *track, Role role) {
  return model_field(s->discrete->model, track->slots[role]);
}

static void combine(const Stepper *s, const Track *track, Role result, double a, double b, Role other) {
  rda_field_combine(field_of(s, track, result), a, field_of(s, track, PRESENT), b, field_of(s, track, other));
}

/* For every track: result = a present + b other. */
static void combine_all(const Stepper *s, Role result, double a, double b, Role other) {
  for (int i = 0; i < s->track_count; i++) combine(s, &s->tracks[i], result, a, b, other);
}

/* ---- The start ---- */

static Histories lay_tracks(Stepper *s) {
  const Discrete *d = s->discrete;
  Model *m = d->model;
  Histories histories = {0};
  for (int f = 0; f < d->equation.count; f++) {
    const Unknown *u = d->equation.unknowns[f];
    const int order = time_order_of(m->algebra, &d->equation, f);
    if (order < TIME_ORDERS && f < d->target_count) model_drop_rate(m, d->targets[f]->slot);

    for (int k = 0; k == 0 || k < order; k++) {
      Track *track = &s->tracks[s->track_count++];
      *track = (Track){.place = f, .is_rate = k, .is_algebraic = !order};
      track->slots[PRESENT] = k ? model_rate_slot(m, u->slot) : u->slot;
      track->slots[HISTORY] = histories.slots[k][f] = model_temporary_like(m, u, history_roles[k]);
      track->slots[PREVIOUS] = model_temporary_like(m, u, "previous");
    }
  }
  return histories;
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

static void recover(const Stepper *s) {
  if (s->discrete->change.recover) s->discrete->change.recover(s->discrete, s->tracks[1].is_rate);
}

void stepper_start(Stepper *s) {
  Discrete *d = s->discrete;
  Model *m = d->model;
  if (d->change.start) d->change.start(d, time_order_of(m->algebra, &d->equation, 0) == TIME_ORDERS);
  const Histories histories = lay_tracks(s);
  const Equation continuous = d->equation;
  d->equation = equation_in_a_step(m->algebra, &continuous, &s->schedule, &histories);
  for (int i = 0; i < RDA_MEASURES; i++)
    d->equation.residual.parts[i] = model_with_rates(m, d->equation.residual.parts[i]);

  const bool is_midpoint = s->schedule.scheme == SCHEME_MIDPOINT;
  if (is_midpoint) m->variables[VARIABLE_TIME] = s->schedule.start + step_length(&s->schedule) / 2;
  s->system = system_create(d, &d->equation.residual);
  s->system->is_reused = s->system->is_linear && !(s->system->form.jacobian.uses & USES_TIME);
  m->variables[VARIABLE_TIME] = s->schedule.start;

  s->lag = lag_create(d, is_midpoint);
  lag_observe(&s->lag);
  if (is_midpoint) start_within_spaces(s, &continuous);
  recover(s);
  s->damping = damping_create(s->system, &continuous, s->schedule);
}

/* ---- Steps ---- */

static void solve_at(Stepper *s, double time) {
  s->discrete->model->variables[VARIABLE_TIME] = time;
  system_solve(s->system, !s->has_matrix || !s->system->is_reused);
  s->has_matrix = true;

  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++)
    if (track->is_rate)
      rda_field_combine(field_of(s, track, PRESENT), step_factor(&s->schedule), field_of(s, track - 1, PRESENT), -1,
                        field_of(s, track - 1, HISTORY));
}

static void first_backward_step(Stepper *s, double time) {
  const double factor = step_factor(&s->schedule), length = step_length(&s->schedule);
  combine_all(s, PREVIOUS, 1, 0, PRESENT);
  for (int stage = 1; stage <= 2; stage++) {
    combine_all(s, HISTORY, factor, 0, PRESENT);
    solve_at(s, s->schedule.start + stage * 2 * length / 3);
  }
  if (s->schedule.start == 0 && s->track_count == s->discrete->equation.count) {
    combine_all(s, PRESENT, 0.5, 0.5 / factor, HISTORY);
    return;
  }

  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++) {
    RdaField *history = field_of(s, track, HISTORY);
    combine(s, track, HISTORY, START_WEIGHTS[2] / length, START_WEIGHTS[1] / length / factor, HISTORY);
    rda_field_combine(history, 1, history, START_WEIGHTS[0] / length, field_of(s, track, PREVIOUS));
  }
  solve_at(s, time);
}

static void backward_step(Stepper *s, double time) {
  const double length = step_length(&s->schedule);
  combine_all(s, HISTORY, 2 / length, -0.5 / length, PREVIOUS);
  combine_all(s, PREVIOUS, 1, 0, PRESENT);
  solve_at(s, time);
}

/* What has no rate, such as a pressure, is known only in the middles of steps, and is extrapolated from the last two.
 */
static void midpoint_step(Stepper *s, int step, double time) {
  const double factor = step_factor(&s->schedule);
  combine_all(s, HISTORY, factor, 0, PRESENT);
  solve_at(s, time - step_length(&s->schedule) / 2);

  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++) {
    if (!track->is_algebraic) {
      combine(s, track, PRESENT, 2, -1 / factor, HISTORY);
      continue;
    }
    combine(s, track, HISTORY, 1, 0, PRESENT);
    if (step > 1) combine(s, track, PRESENT, 1.5, -0.5, PREVIOUS);
    combine(s, track, PREVIOUS, 0, 1, HISTORY);
  }
}

void stepper_advance(Stepper *s, int step) {
  assert(step >= 1 && step <= s->schedule.steps && s->has_matrix == (step > 1));
  const double time =
      step == s->schedule.steps ? s->schedule.until : s->schedule.start + step * step_length(&s->schedule);
  if (s->schedule.scheme == SCHEME_MIDPOINT) midpoint_step(s, step, time);
  else if (step == 1) first_backward_step(s, time);
  else backward_step(s, time);

  recover(s);
  s->discrete->model->variables[VARIABLE_TIME] = time;
  damping_observe(s->damping, step);
  lag_observe(&s->lag);
}

SolveSummary stepper_finish(Stepper *s) {
  damping_judge(s->damping);
  lag_judge(&s->lag);
  system_review(s->system);
  return system_finish(s->system);
}
