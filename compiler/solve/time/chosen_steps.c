/* `evolve` to a tolerance. The error of each step says little of what they add up to: a wave gathers it over its
 * periods, an ignition magnifies it, and diffusion forgets it. So a first march picks the steps by their own errors,
 * and a second takes each in two halves. The distance between the two gives the error of the second, by Richardson's
 * extrapolation. While that is too large, the steps are halved again. */
#include "solve/time/stepper.h"

#include <math.h>

enum { LEAST_STEPS = 8, MOST_HALVINGS = 5, CHECKPOINTS = 16, MOST_FORCED = 20 };
static const double LOCAL_SHARE = 0.3;    /* of the tolerance, for one step of the first march */
static const double LOOSEST_LOCAL = 1e-3; /* longer steps are beyond what their own estimate can tell */
static const double BLINDNESS = 100;      /* by which the error of a step across a jump may pass its estimate */
static const double SAFETY = 3;           /* between the estimate and the tolerance */
static const double OF_SCOUTED = 1e-2; /* an unknown that grows from nothing is never held to less of its last size */

/* A step's error goes with the fourth power of its length. A new length needs a new matrix, so it must gain much. */
static const double AIM = 0.5, LEAST_GROWTH = 2, MOST_GROWTH = 8, LEAST_SHRINKING = 0.6, MOST_SHRINKING = 0.1;
enum { LEAST_PATIENCE = 2, MOST_PATIENCE = 64 };

typedef struct {
  int step; /* of the plan, at whose end it is */
  double *snapshot;
} Checkpoint;

typedef struct {
  Stepper *stepper;
  Observer *observer;
  double accuracy;
  Sizes least_scales;
  LIST(double) ends; /* of the steps of the first march */
  LIST(Checkpoint) checkpoints;
} Plan;

static double span_of(const Plan *p) { return p->stepper->schedule.until - p->stepper->schedule.start; }

static March start_march(const Plan *p, int halvings) {
  March m = march_from_start(p->stepper, p->observer, halvings > 0, ldexp(p->accuracy, -3 * halvings));
  m.least_scales = p->least_scales;
  return m;
}

/* ---- The first march ---- */

static void scout(Stepper *s, void *data) {
  Plan *p = data;
  March m = march_from_start(s, p->observer, false, LOOSEST_LOCAL / LOCAL_SHARE);
  for (int k = 1; k <= LEAST_STEPS; k++) {
    advance(&m, s->schedule.start + k * span_of(p) / LEAST_STEPS, 1);
    p->least_scales = scales_of(s, &m.by_dofs, &m.by_dofs.recent);
    for (int f = 0; f < RDA_MAX_UNKNOWNS; f++) p->least_scales.of[0][f] *= OF_SCOUTED;
  }
}

static bool starts_from_nothing(const March *m) {
  for (int f = 0; f < m->stepper->discrete->target_count; f++)
    if (m->by_dofs.peak.of[0][f] == 0 && !is_algebraic(m->stepper, f)) return true;
  return false;
}

static _Noreturn void fail_to_follow(const March *m) {
  Model *model = m->stepper->model;
  model->ranks->all_failed = true;
  fail(model->context, m->stepper->system->equation->at,
       "at t = %.10g no step is short enough to follow the solution, which may blow up or jump there; end before that, "
       "with 'until' or 'stop'",
       m->time);
}

static void note_step(Plan *p, const March *m, double end) {
  Stepper *s = p->stepper;
  PUSH(s->model->scratch, p->ends, end);
  if (!p->observer->keeps_results || march_is_over(m) ||
      end - s->schedule.start < (p->checkpoints.count + 1) * span_of(p) / CHECKPOINTS)
    return;
  double *snapshot = new_snapshot(s);
  take_snapshot(s, snapshot);
  PUSH(s->model->scratch, p->checkpoints, (Checkpoint){p->ends.count - 1, snapshot});
}

/* The steps up to the next halt are equal, so that they share a matrix. */
static double end_of_step(const March *m, double length) {
  static const double SLACK = 1e-6;
  const double left = next_end(m, INFINITY) - m->time;
  return next_end(m, m->time + left / fmax(1, ceil(left / length - SLACK)));
}

/* The length grows after some steps that all allow it. The error of a wave comes and goes, so that takes more steps
 * each time it has proved rash. */
typedef struct {
  double length;
  double worst; /* excess of the calm steps, at that length */
  int calm, patience;
  int since_growth; /* steps; more than any patience after a refusal */
} Pace;

static void shorten(Pace *pace, double length) {
  const bool was_rash = pace->since_growth <= 2 * pace->patience;
  *pace =
      (Pace){length, 0, 0, was_rash ? (int)fmin(2 * pace->patience, MOST_PATIENCE) : pace->patience, 4 * MOST_PATIENCE};
}

static void lengthen(Pace *pace, double excess, double longest) {
  const bool is_calm = excess * pow(LEAST_GROWTH, 4) <= AIM;
  pace->worst = is_calm ? fmax(pace->worst, excess) : 0;
  pace->calm = is_calm ? pace->calm + 1 : 0;
  pace->since_growth++;
  if (pace->calm < pace->patience || LEAST_GROWTH * pace->length > longest) return;
  const int patience =
      pace->since_growth <= 2 * pace->patience ? (int)fmax(LEAST_PATIENCE, pace->patience / 2.0) : pace->patience;
  *pace = (Pace){fmin(pace->length * fmin(MOST_GROWTH, pow(AIM / pace->worst, 0.25)), longest), 0, 0, patience, 0};
}

static void pick_steps(Plan *p, March *m) {
  Stepper *s = p->stepper;
  Pace pace = {span_of(p) / LEAST_STEPS, 0, 0, LEAST_PATIENCE, 4 * MOST_PATIENCE};
  for (int forced = 0; !march_is_over(m);) {
    const double to = end_of_step(m, pace.length), taken = to - m->time;
    const bool is_solved = try_step(m, to);
    const double excess = is_solved ? error_of_step(m, to) / m->accuracy : INFINITY;
    /* A jump from nothing has the same relative error at any length, but is soon passed. */
    const bool is_forced = !(excess <= 1) && is_solved && m->aim.is_last_attempt && m->failures < MOST_FAILURES;
    forced = is_forced ? forced + 1 : excess <= 1 ? 0 : forced;
    if (forced > MOST_FORCED) fail_to_follow(m);
    if (!(excess <= 1) && !is_forced) {
      refuse_step(m);
      shorten(&pace, taken * (is_solved ? fmin(fmax(MOST_SHRINKING, pow(AIM / excess, 0.25)), LEAST_SHRINKING) : 0.5));
      continue;
    }

    /* The time that matters ends at a stop, and needs its share of steps. */
    if (LEAST_STEPS * taken > m->time - s->schedule.start && !m->aim.is_last_attempt && calls_for_stop(m, to)) {
      refuse_step(m);
      shorten(&pace, taken / 2);
      continue;
    }

    accept_step(m, to);
    s->model->lowerer.clock->steps = m->steps + 1 + (int)fmin(1e9, (s->schedule.until - to) / pace.length);
    count_step(m);
    note_step(p, m, to);
    lengthen(&pace, excess * pow(pace.length / taken, 4), span_of(p) / LEAST_STEPS);
  }
}

/* ---- Later ones ---- */

/* Returns the largest distance at the checkpoints, which become its own. If it has not stopped where the plan has, that
 * goes on with its last step. */
static double follow_plan(Plan *p, March *m, int halvings) {
  Stepper *s = p->stepper;
  const int parts = 1 << halvings;
  double distance = 0;
  for (int step = 0, next = 0; !march_is_over(m); step++) {
    const double from = m->time;
    if (step == p->ends.count) {
      const double end = fmin(2 * from - (step > 1 ? p->ends.items[step - 2] : s->schedule.start), s->schedule.until);
      PUSH(s->model->scratch, p->ends, end);
    }
    s->model->lowerer.clock->steps = parts * p->ends.count;
    for (int k = 1; k <= parts && !march_is_over(m); k++) {
      m->wants_error = halvings > 1 && k == parts;
      advance(m, k < parts ? from + k * (p->ends.items[step] - from) / parts : p->ends.items[step], 1);
      count_step(m);
    }

    if (march_is_over(m) || next == p->checkpoints.count || p->checkpoints.items[next].step != step) continue;
    take_snapshot(s, m->snapshot);
    distance = fmax(distance, distance_from(m, p->checkpoints.items[next].snapshot, false).of_scale);
    take_snapshot(s, p->checkpoints.items[next++].snapshot);
  }
  return distance;
}

/* The error over the distance to the march before. Without a third march, the order is taken to be only 2, as it is of
 * a pressure and where the solution is rough. */
static double share_of_distance(double distance, double earlier) {
  return earlier > 0 ? 1 / fmin(fmax(earlier / distance - 1, 0.5), 7) : 1.0 / 3;
}

static void warn_of_shortfall(const March *m, double error, bool is_elsewhere) {
  const char *message =
      format(m->stepper->model->context,
             "the tolerance is not reached: %d steps leave an estimated error of %.1e%s, which falls too slowly as "
             "they are halved. The solution may be chaotic, have a rate that jumps, or be limited by round-off",
             m->steps, error, is_elsewhere ? " on the way, in a rate or in an unknown without one" : "");
  warn_of_long_steps(m->stepper, message);
}

StepSummary take_chosen_steps(Stepper *s, Observer *observer) {
  const double tolerance = s->schedule.tolerance;
  Plan p = {.stepper = s, .observer = observer, .accuracy = fmin(LOCAL_SHARE * tolerance, LOOSEST_LOCAL)};
  const bool is_rough = s->timeline.jumps_with_unknowns;
  if (is_rough) p.accuracy /= BLINDNESS;
  March before = start_march(&p, 0);
  if (starts_from_nothing(&before)) {
    survives(s, scout, &p);
    before = start_march(&p, 0);
  }
  pick_steps(&p, &before);

  double earlier = 0;
  for (int halvings = 1, stalls = 0;; halvings++) {
    March m = start_march(&p, halvings);
    const double on_the_way = follow_plan(&p, &m, halvings), delay = delay_between(&m, &before);
    const Distance at_end = distance_from(&m, before.snapshot, true);
    const double distance = fmax(fmax(on_the_way, delay), at_end.of_scale),
                 share = is_rough ? 1 : share_of_distance(distance, earlier);
    /* The first steps may have damped a motion that shorter ones set free. More of them then help, though late. */
    stalls = earlier > 0 && distance > earlier / 2 && m.worst_error <= p.accuracy / 16 ? stalls + 1 : 0;
    /* The error at a jump falls erratically, so that two marches may agree by chance. */
    const bool is_met = SAFETY * share * distance <= tolerance && (!is_rough || (halvings > 1 && earlier <= tolerance));
    if (is_met || halvings == MOST_HALVINGS || stalls == 2) {
      if (share * distance > tolerance)
        warn_of_shortfall(&m, share * distance, distance > 2 * fmax(at_end.of_size, delay));
      s->system->summary.residuals.count = 0; /* any are of an earlier solve */
      review_last_solve(s);
      return (StepSummary){m.steps, 0, share * fmax(at_end.of_size, delay)};
    }
    observer->forget(observer);
    before = m;
    earlier = distance;
  }
}
