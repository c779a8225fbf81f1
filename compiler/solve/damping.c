/* BDF2 takes from the square of any solution half the square of its second difference in each step. That holds for the
 * motion from step to step too, which is what counts here, as it has no steady part.
 *
 * With the midpoint rule, a part that changes sign at each step is what a value differs by from the mean of the two
 * middles beside it. */
#include "solve/damping.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { SETTLING_STEPS = 8 };             /* in which BDF2 rightly damps the stiff parts of the start */
static const double STILL_MOVING = 1e-3; /* the square of the motion after those, against its largest */
static const double MUCH_LOST = 0.2;     /* of that square */
static const double OWN_SHARE = 0.3;     /* of its fall: with less, the equation itself is what damps it */
static const double SUDDEN_SHARE = 0.2;  /* of all the loss, in one step, which tells of a jump in the data */
static const double ROUND_OFF = 1e-20;   /* the square of a motion, against that of the solution */

enum { LEAST_STEPS = 4, RINGING_SAMPLES = 8 };
static const double MUCH_RINGING = 0.1; /* of the solution; a wave has as much with ten steps in its period */

enum { DIFFERENCES = 3 };

typedef struct {
  bool has_rate;
  double first_peak, peak, late_peak; /* of the motion's square: in all, after settling, and in the last quarter */
  double loss, sudden_loss;
  double size, ringing;
} Record;

struct Damping {
  const System *system;
  Schedule schedule;
  Record records[RDA_MAX_UNKNOWNS];
  double *last[DIFFERENCES]; /* BDF2: the solution and its backward differences. Else: its value, and the last middle */
  double *spare;
};

Damping *damping_create(const System *s, const Equation *continuous, Schedule schedule) {
  Damping *d = NEW(s->model->scratch, Damping, 1);
  *d = (Damping){.system = s, .schedule = schedule};
  if (schedule.steps < LEAST_STEPS) return d;

  for (int f = 0; f < s->discrete->target_count; f++)
    d->records[f].has_rate = time_order_of(s->model->algebra, continuous, f) > 0;
  for (int k = 0; k < DIFFERENCES; k++) d->last[k] = NEW(s->model->scratch, double, s->size);
  d->spare = NEW(s->model->scratch, double, s->size);
  if (schedule.scheme == SCHEME_MIDPOINT) system_get(s, d->last[0]);
  return d;
}

static double square_of(const System *s, const double *vector, int place) {
  const double *own = vector + s->offsets[place];
  return cblas_ddot((int)(s->offsets[place + 1] - s->offsets[place]), own, 1, own, 1);
}

static void observe_loss(Damping *d, int step) {
  const System *s = d->system;
  for (int64_t i = 0; i < s->size; i++) {
    double difference = s->solution[i];
    for (int k = 0; k < DIFFERENCES; k++) {
      const double before = d->last[k][i];
      d->last[k][i] = difference;
      difference -= before;
    }
    d->spare[i] = difference;
  }

  for (int f = 0; step > 2 && f < s->discrete->target_count; f++) {
    Record *r = &d->records[f];
    const double motion = square_of(s, d->last[1], f), loss = square_of(s, d->spare, f) / 2;
    r->size = fmax(r->size, square_of(s, s->solution, f));
    r->first_peak = fmax(r->first_peak, motion);
    if (step <= SETTLING_STEPS) continue;
    r->peak = fmax(r->peak, motion);
    if (4 * (int64_t)step > 3 * (int64_t)d->schedule.steps) r->late_peak = fmax(r->late_peak, motion);
    r->loss += loss;
    r->sudden_loss = fmax(r->sudden_loss, loss);
  }
}

static void observe_ringing(Damping *d, int step) {
  const System *s = d->system;
  double *value = d->last[0], *middle = d->last[1];
  const int left = d->schedule.steps - step, stride = d->schedule.steps / (2 * RINGING_SAMPLES) + 1;
  if (2 * left < d->schedule.steps && left % stride == 0) {
    for (int64_t i = 0; i < s->size; i++) d->spare[i] = value[i] - (middle[i] + s->solution[i]) / 2;
    for (int f = 0; f < s->discrete->target_count; f++) {
      d->records[f].ringing = fmax(d->records[f].ringing, target_size(s, d->spare, f));
      d->records[f].size = fmax(d->records[f].size, target_size(s, value, f));
    }
  }

  for (int64_t i = 0; i < s->size; i++) value[i] = 2 * s->solution[i] - value[i];
  memcpy(middle, s->solution, (size_t)s->size * sizeof *middle);
}

void damping_observe(Damping *d, int step) {
  if (d->spare) (d->schedule.scheme == SCHEME_BDF2 ? observe_loss : observe_ringing)(d, step);
}

static bool is_damped(const Record *r) {
  const double fall = r->peak - r->late_peak;
  return r->peak > fmax(STILL_MOVING * r->first_peak, ROUND_OFF * r->size) && fall >= MUCH_LOST * r->peak &&
         r->loss >= OWN_SHARE * fall && r->sudden_loss <= SUDDEN_SHARE * r->loss;
}

void damping_judge(const Damping *d) {
  const System *s = d->system;
  for (int f = 0; f < s->discrete->target_count; f++) {
    const Record *r = &d->records[f];
    const char *name = target_of(s->discrete, f)->name;
    if (!r->has_rate || !(d->schedule.scheme == SCHEME_BDF2 ? is_damped(r) : r->ringing > MUCH_RINGING * r->size))
      continue;

    if (d->schedule.scheme == SCHEME_BDF2)
      complain(s->model->context, SEVERITY_WARNING, s->equation->at,
               "the motion of '%s' has lost %.0f %% or more of its energy, and much of that to the time scheme, which "
               "damps waves; take more steps, or use scheme = \"midpoint\", which keeps energy",
               name, 100 * (1 - r->late_peak / r->peak));
    else
      complain(s->model->context, SEVERITY_WARNING, s->equation->at,
               "the steps are too long for about %.0f %% of '%s', which swings from one to the next; take more steps, "
               "start from smoother values that meet the boundary conditions, or use scheme = \"bdf2\", which damps it",
               100 * r->ringing / r->size, name);
    return;
  }
}
