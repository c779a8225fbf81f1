/* What all ways of stepping share: the halts, the steps that must be cut, the moment to stop, and the distance between
 * two marches. */
#include "solve/time/stepper.h"

#include "diagnose/checks.h"

#include <math.h>

enum { L2_SAMPLES = 64, FINEST_HALVINGS = 30 };

/* Newton's errors add up, so they get a share of the accuracy that is spread over the steps beyond so many. A rate
 * magnifies them by the count of steps once more. */
static const double NEWTON_SHARE = 0.03, NEWTON_STEPS = 32;
static const double FINE_SHARE = 1e-5;   /* of the data, in the parts of a given step, whose errors nothing controls */
static const double SHORTEST_STEP = 1e3; /* in resolutions of the time */

/* The first march of chosen steps passes every second of the schedule's times, as the next will halve its steps. */
static const Halt *next_halt(const March *m) {
  const Timeline *t = &m->stepper->timeline;
  const Halt *halt = &t->halts.items[m->next_halt];
  return halt + (!m->is_watched && !m->stepper->schedule.steps && !halt->is_break && m->next_halt + 1 < t->halts.count);
}

static double span_of(const March *m) { return m->stepper->schedule.until - m->stepper->schedule.start; }

static double resolution_of(const March *m, double time) { return resolution_at(&m->stepper->timeline, time); }

static void show(const March *m) {
  if (m->is_watched) m->observer->observe(m->observer, m->steps, march_is_over(m));
}

bool calls_for_stop(March *m, double time) {
  if (!m->observer->says_stop) return false;
  show_present(m->stepper, time);
  return m->observer->says_stop(m->observer);
}

March march_from_start(Stepper *s, Observer *observer, bool is_watched, double accuracy) {
  March m = {s, observer, is_watched, accuracy, .time = s->schedule.start, .next_halt = 1, .snapshot = new_snapshot(s)};
  double *start = new_snapshot(s);
  copy_state(s, FIRST, PRESENT);
  copy_state(s, FIRST, BASE);
  show_present(s, m.time);
  take_snapshot(s, start);
  take_snapshot(s, m.snapshot);
  m.by_dofs = yardstick_at_start(s, start, BY_DOFS);
  m.in_l2 = yardstick_at_start(s, start, IN_L2);
  m.has_stopped = calls_for_stop(&m, m.time);
  s->model->lowerer.clock->step = 0;
  if (!s->schedule.has_times || s->timeline.halts.items->is_wanted) show(&m);
  return m;
}

double next_end(const March *m, double wanted) {
  return wanted < next_halt(m)->time - resolution_of(m, next_halt(m)->time) ? wanted : next_halt(m)->time;
}

static Sizes local_scales(const March *m) {
  Sizes scales = scales_of(m->stepper, &m->by_dofs, &m->by_dofs.recent);
  for (int f = 0; f < RDA_MAX_UNKNOWNS; f++) scales.of[0][f] = fmax(scales.of[0][f], m->least_scales.of[0][f]);
  return scales;
}

/* ---- Steps ---- */

void refuse_step(March *m) { copy_state(m->stepper, BASE, PRESENT); }

bool try_step(March *m, double to) {
  Stepper *s = m->stepper;
  const double length = to - m->time;
  if (length > SHORTEST_STEP * resolution_of(m, to) &&
      !step_resolves_data(&s->timeline, m->time, to, s->schedule.steps ? FINE_SHARE : ROUGH_SHARE))
    return false;

  m->aim.allowed = local_scales(m);
  m->aim.accuracy = NEWTON_SHARE * m->accuracy;
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++)
    m->aim.allowed.of[0][track->place] *=
        (track->is_rate ? 1 : m->aim.accuracy) * fmin(1, NEWTON_STEPS * length / span_of(m));
  m->aim.is_last_attempt = length <= SHORTEST_STEP * resolution_of(m, to) || m->failures >= MOST_FAILURES;
  if (runge_kutta_step(m, length, to == next_halt(m)->time ? next_halt(m)->before : to)) return true;
  m->failures++;
  refuse_step(m);
  return false;
}

double error_of_step(March *m, double to) {
  Stepper *s = m->stepper;
  const Sizes error = runge_kutta_error(m);
  March ahead = *m;
  take_snapshot(s, s->room[1]);
  yardstick_update(s, &ahead.by_dofs, s->room[1], to);
  m->by_dofs.travel = ahead.by_dofs.travel; /* even a step that is too long shows how far the solution will go */
  if (m->noise_factor != s->factor) m->aim.noise = round_off_of_a_solve(s, BY_DOFS);
  m->noise_factor = s->factor;

  const Sizes scales = local_scales(&ahead);
  double worst = 0;
  for (int f = 0; f < s->discrete->target_count; f++)
    if (!is_algebraic(s, f) && !(error.of[0][f] <= m->aim.noise.of[0][f]))
      worst =
          fmax(worst, isfinite(error.of[0][f]) ? (error.of[0][f] - m->aim.noise.of[0][f]) / scales.of[0][f] : INFINITY);
  return worst;
}

void arrive(March *m, double time) {
  Stepper *s = m->stepper;
  const Halt *halt = time == next_halt(m)->time ? next_halt(m) : NULL;
  m->time = time;
  if (halt) m->next_halt = (int)fmin((double)(halt - s->timeline.halts.items) + 1, s->timeline.halts.count - 1);
  m->has_rates &= !(halt && halt->is_jump);
  copy_state(s, PRESENT, BASE);
  show_present(s, time);

  const bool is_sample = march_is_over(m) || halt || time - m->in_l2.time >= span_of(m) / L2_SAMPLES;
  if (is_sample || m->has_rates) take_snapshot(s, m->snapshot);
  if (is_sample || m->has_rates) yardstick_update(s, &m->by_dofs, m->snapshot, time);
  if (is_sample) yardstick_update(s, &m->in_l2, m->snapshot, time);
  if (!m->is_watched) return;
  lag_observe(&s->lag);
  warn_of_excursions(s->system);
  if (halt && halt->is_wanted) show(m);
}

void count_step(March *m) {
  m->stepper->model->lowerer.clock->step = ++m->steps;
  if (!m->stepper->schedule.has_times) show(m);
}

/* ---- Stopping ---- */

/* On the straight line from the base to the present, at whose end the observer says stop. */
static void stop_within_step(March *m, double to) {
  Stepper *s = m->stepper;
  double early = 0, late = 1;
  copy_state(s, PRESENT, RATES);
  for (int k = 0; k < FINEST_HALVINGS; k++) {
    const double share = (early + late) / 2;
    combine(s, PRESENT, 1 - share, BASE, share, RATES);
    *(calls_for_stop(m, m->time + share * (to - m->time)) ? &late : &early) = share;
  }
  combine(s, PRESENT, 1 - late, BASE, late, RATES);
  m->has_stopped = true;
  arrive(m, late < 1 ? m->time + late * (to - m->time) : to);
}

/* The step is halved until a straight line follows it closely enough. */
static void accept_or_stop(March *m, double to, double straight_length) {
  const double middle = (m->time + to) / 2;
  if (!calls_for_stop(m, to)) {
    runge_kutta_accept(m);
    arrive(m, to);
  } else if (to - m->time <= fmax(straight_length, SHORTEST_STEP * resolution_of(m, to))) {
    stop_within_step(m, to);
  } else {
    refuse_step(m);
    for (const double *end = (const double[]){middle, to}; !m->has_stopped && m->time < to; end += m->time >= *end) {
      double reach = *end;
      while (!try_step(m, reach)) reach = (m->time + reach) / 2;
      accept_or_stop(m, reach, straight_length);
    }
  }
}

void accept_step(March *m, double to) { accept_or_stop(m, to, sqrt(m->stepper->schedule.tolerance) * (to - m->time)); }

/* A jump that the unknowns make comes at another time in each march, so each must look out for it. */
static bool is_accurate(March *m, double to) {
  const Stepper *s = m->stepper;
  const bool looks_out = s->timeline.jumps_with_unknowns && m->is_watched && !s->schedule.steps;
  if (!m->wants_error && !looks_out) return true;
  const double error = error_of_step(m, to);
  if (looks_out && error > m->accuracy && !m->aim.is_last_attempt) return false;
  m->worst_error = fmax(m->worst_error, error);
  m->wants_error = false;
  return true;
}

static void cover(March *m, double to) {
  const double middle = (m->time + to) / 2;
  if (m->has_stopped) return;
  if (try_step(m, to) && is_accurate(m, to)) {
    accept_step(m, to);
    return;
  }
  refuse_step(m);
  cover(m, middle);
  cover(m, to);
}

void advance(March *m, double to, int parts) {
  while (!march_is_over(m) && m->time < to - resolution_of(m, to)) {
    const double from = m->time, end = next_end(m, to);
    for (int k = 1; k <= parts; k++) cover(m, k < parts ? from + k * (end - from) / parts : end);
  }
}

/* ---- Distances ---- */

/* It may have stopped as soon after the start as its steps can tell. Nothing then has a relative error. */
static bool has_left_start(const March *m) {
  const Schedule *schedule = &m->stepper->schedule;
  return m->time - schedule->start >
         (schedule->steps ? ldexp(span_of(m), -FINEST_HALVINGS) : SHORTEST_STEP * resolution_of(m, m->time));
}

static double share_of(double distance, double size) { return distance > 0 ? distance / fmax(size, distance / 10) : 0; }

Distance distance_from(March *m, const double *snapshot, bool is_end) {
  Stepper *s = m->stepper;
  if (!has_left_start(m)) return (Distance){0};
  const Sizes *size = is_end ? &m->in_l2.recent : &m->in_l2.peak, scales = scales_of(s, &m->in_l2, size),
              noise = round_off_of_a_solve(s, IN_L2);
  for (int64_t i = 0; i < TIME_ORDERS * s->system->size; i++) s->room[0][i] = m->snapshot[i] - snapshot[i];
  const Sizes gap = sizes_of(s, s->room[0], IN_L2);

  Distance d = {0};
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++) {
    const int k = track->is_rate, f = track->place;
    if (f >= s->discrete->target_count || (track->is_algebraic && !is_end)) continue;
    const double beyond_noise = gap.of[k][f] - sqrt(m->steps) * noise.of[k][f];
    if (!k && !track->is_algebraic) d.of_size = fmax(d.of_size, share_of(beyond_noise, size->of[k][f]));
    d.of_scale = fmax(d.of_scale, share_of(beyond_noise, scales.of[k][f]));
  }
  return d;
}

double delay_between(const March *m, const March *other) {
  return has_left_start(m) ? fabs(m->time - other->time) / (m->time - m->stepper->schedule.start) : 0;
}

void warn_of_long_steps(const Stepper *s, const char *message) {
  warn(s->model->context, WARN_LONG_STEPS, s->system->equation->at, "%s", message);
}
