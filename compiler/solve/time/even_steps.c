/* `evolve` with given steps, by one of two schemes of the second order.
 *
 * The two-step backward differentiation formula (Curtiss and Hirschfelder, 1952), dt(u) = (3 u - 4 u1 + u2)/(2 h), is
 * L-stable, and keeps its order on stiff problems with data that change in time. Its first step begins with two
 * backward Euler steps of two thirds of the length, which have the same matrix. Their mean will do once, at t = 0,
 * where its error offsets the formula's own on all that decays. But it would add up over a loop of short statements,
 * and would set off fast waves. There the two only tell what the past would have been, which makes an L-stable step of
 * the second order.
 *
 * The midpoint rule takes a backward Euler step of half the length, and goes as far again. It keeps every quadratic
 * energy.
 *
 * Both need smooth data. So a step near a switch or a pulse is left to Runge-Kutta steps that end there, as is one that
 * Newton's method fails on. The error comes from another count of steps, by Richardson's extrapolation. */
#include "solve/time/stepper.h"

#include <math.h>

/* Of the start and those two, in the history. */
static const double START_WEIGHTS[] = {-9.0 / 16, 27.0 / 8, -21.0 / 16};
static const double ACCURACY = 1e-6; /* of the solves in a step that is cut */
static const double LARGE_ERROR = 0.02;
enum { LEAST_TO_HALVE = 8 }; /* steps */

typedef struct {
  March march;
  double length;
  double to;       /* the end of the step at hand */
  bool has_middle; /* of the last step, as the previous state */
} Even;

static void first_backward_step(Stepper *s, const Even *e) {
  const double factor = 1.5 / e->length;
  for (int stage = 1; stage <= 2; stage++) {
    combine(s, HISTORY, factor, PRESENT, 0, PRESENT);
    solve_exactly(s, s->schedule.start + stage * 2 * e->length / 3, factor);
  }
  if (s->schedule.start == 0 && s->track_count == s->discrete->equation.count) {
    combine(s, PRESENT, 0.5, PRESENT, 0.5 / factor, HISTORY);
    return;
  }

  combine(s, HISTORY, START_WEIGHTS[2] / e->length, PRESENT, START_WEIGHTS[1] / e->length / factor, HISTORY);
  combine(s, HISTORY, 1, HISTORY, START_WEIGHTS[0] / e->length, BASE);
  solve_exactly(s, e->to, factor);
}

/* What has no rate, such as a pressure, is known only in the middles of steps, and is extrapolated from the last two.
 */
static void midpoint_step(Stepper *s, const Even *e) {
  s->model->variables[VARIABLE_HALF_STEP] = e->length / 2;
  combine(s, HISTORY, 2 / e->length, BASE, 0, BASE);
  solve_exactly(s, e->to - e->length / 2, 2 / e->length);
  copy_state(s, PRESENT, SPARE);
  combine(s, PRESENT, 2, PRESENT, -1, BASE);
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++)
    if (track->is_algebraic)
      rda_field_combine(track_field(s, track, PRESENT), e->has_middle ? 1.5 : 1, track_field(s, track, SPARE),
                        e->has_middle ? -0.5 : 0, track_field(s, track, PREVIOUS));
  copy_state(s, SPARE, PREVIOUS);
}

static void plain_step(Stepper *s, void *data) {
  const Even *e = data;
  if (s->schedule.scheme == SCHEME_MIDPOINT) {
    midpoint_step(s, e);
  } else if (e->march.steps == 0) {
    first_backward_step(s, e);
  } else {
    combine(s, HISTORY, 2 / e->length, BASE, -0.5 / e->length, PREVIOUS);
    solve_exactly(s, e->to, 1.5 / e->length);
  }
}

/* Over all the time that the scheme looks at. */
static bool has_smooth_data(const Even *e) {
  const Stepper *s = e->march.stepper;
  const Timeline *t = &s->timeline;
  const double resolution = resolution_at(t, e->to);
  const bool is_backward = s->schedule.scheme == SCHEME_BDF2;
  const double from = !is_backward ? e->march.time - resolution
                                   : e->march.time - (e->march.steps ? e->length : 0) + resolution,
               to = is_backward && !e->march.steps ? e->to + e->length / 3 : e->to;
  for (int i = first_halt_from(t, from); i < t->halts.count && t->halts.items[i].time <= to + resolution; i++)
    if (t->halts.items[i].is_break) return false;
  return next_end(&e->march, e->to) >= e->to - resolution && step_resolves_data(t, e->march.time, to, ROUGH_SHARE) &&
         (from >= e->march.time - resolution || step_resolves_data(t, from, e->march.time, ROUGH_SHARE));
}

static void take_step(Even *e, int parts) {
  March *m = &e->march;
  Stepper *s = m->stepper;
  const bool is_plain = has_smooth_data(e) && survives(s, plain_step, e) && !calls_for_stop(m, e->to);
  if (s->schedule.scheme == SCHEME_BDF2) copy_state(s, BASE, PREVIOUS);
  e->has_middle = is_plain;
  if (is_plain) {
    m->has_rates = false;
    arrive(m, next_end(m, e->to));
  } else {
    m->cut_steps++;
    refuse_step(m);
    advance(m, e->to, parts);
  }
  count_step(m);
}

/* Steps that are cut would be the same for any count, so those of a check are halved. */
static March march_evenly(Stepper *s, Observer *observer, int count, bool is_check) {
  const Schedule *schedule = &s->schedule;
  Even e = {march_from_start(s, observer, !is_check, ACCURACY), (schedule->until - schedule->start) / count, 0, false};
  s->model->lowerer.clock->steps = count;
  while (!march_is_over(&e.march)) {
    e.to = e.march.steps + 1 < count ? schedule->start + (e.march.steps + 1) * e.length : schedule->until;
    take_step(&e, is_check ? 2 : 1);
  }
  return e.march;
}

/* ---- The error ---- */

typedef struct {
  March *given;
  int count;
  Distance error; /* of the given steps */
} Check;

static void run_check(Stepper *s, void *data) {
  Check *c = data;
  const March other = march_evenly(s, c->given->observer, c->count, true);
  const double ratio = (double)s->schedule.steps / c->count, factor = 1 / fabs(ratio * ratio - 1),
               delay = delay_between(c->given, &other);
  const Distance d = distance_from(c->given, other.snapshot, true);
  c->error = (Distance){factor * fmax(d.of_size, delay), factor * fmax(d.of_scale, delay)};
}

/* Half as many steps tell a small error. A large one is beyond that, as is that of steps which are mostly cut, and
 * takes twice as many. They have a system of their own, as the script may yet write that of the given steps. */
static Distance error_of(March *given) {
  Stepper *s = given->stepper;
  System *system = s->system, own = *system;
  own.matrix = NULL;
  own.load = NEW(s->model->scratch, double, own.size);
  own.solution = NEW(s->model->scratch, double, own.size);
  s->system = &own;
  copy_state(s, PRESENT, KEPT);

  const int count = s->schedule.steps;
  Check check = {given, (count + 1) / 2, {1, 1}};
  if (count >= LEAST_TO_HALVE && 2 * given->cut_steps <= given->steps) survives(s, run_check, &check);
  check.count = 2 * count;
  if (check.error.of_scale > LARGE_ERROR / 2) survives(s, run_check, &check);

  system_discard(&own);
  s->system = system;
  copy_state(s, KEPT, PRESENT);
  show_present(s, given->time);
  return check.error;
}

StepSummary take_even_steps(Stepper *s, Observer *observer) {
  March given = march_evenly(s, observer, s->schedule.steps, false);
  review_last_solve(s);
  const Distance error = error_of(&given);
  const char *where =
      error.of_scale > 2 * error.of_size ? ", in the change of the solution, its rate or an unknown without one" : "";
  if (error.of_scale > LARGE_ERROR)
    warn_of_long_steps(
        s,
        format(
            s->model->context,
            "the estimated error due to the steps is %.0f %%%s. Take more, or leave out 'steps' for rdac to pick them",
            100 * fmin(1, error.of_scale), where));
  return (StepSummary){given.steps, (s->schedule.until - s->schedule.start) / s->schedule.steps, error.of_size};
}
