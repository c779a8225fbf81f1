/* BDF2 takes from the square of any solution half the square of its second difference in each step. That holds for the
 * motion from step to step too, which is what counts here, as it has no steady part.
 *
 * With the midpoint rule, a part that changes sign at each step is what a value differs by from the mean of the two
 * middles beside it. */
#include "diagnose/checks.h"

#include <cblas.h>
#include <math.h>

enum { SETTLING_STEPS = 8 };             /* in which BDF2 rightly damps the stiff parts of the start */
static const double STILL_MOVING = 1e-3; /* the square of the motion after those, against its largest */
static const double MUCH_LOST = 0.2;     /* of that square */
static const double OWN_SHARE = 0.3;     /* of its fall: with less, the equation itself is what damps it */
static const double SUDDEN_SHARE = 0.2;  /* of all the loss, in one step, which tells of a jump in the data */
static const double ROUND_OFF = 1e-20;   /* the square of a motion, against that of the solution */

enum { LEAST_STEPS = 4, RINGING_SAMPLES = 8 };
/* Of an unknown, as much as a wave has with ten steps in its period; and of its rate, a tenth of the energy. */
static const double MUCH_RINGING[TIME_ORDERS] = {0.1, 0.3};

static const double LEAST_TRAVEL = 1e-3; /* of its size */

enum { DIFFERENCES = 3 };

typedef struct {
  int order; /* in time */
  double size, first_peak, peak,
      late_peak; /* squares: of the solution; of the motion in all, after settling, and at last */
  double loss, sudden_loss;
  double travel;                                   /* of the unknown from its start */
  double sizes[TIME_ORDERS], ringing[TIME_ORDERS]; /* of the unknown and of its rate */
} Record;

struct Damping {
  const System *system;
  Schedule schedule;
  Record records[RDA_MAX_UNKNOWNS];
  double *spare; /* NULL if there are too few steps to judge */

  double *last[DIFFERENCES]; /* with BDF2: the solution and its backward differences */
  double *start;
  double *values[TIME_ORDERS], *middles[TIME_ORDERS]; /* with the midpoint rule: the unknowns and their rates */
};

static void start_ringing(Damping *d, const Equation *continuous) {
  const System *s = d->system;
  for (int k = 0; k < TIME_ORDERS; k++) {
    d->values[k] = NEW(s->model->scratch, double, s->size);
    d->middles[k] = NEW(s->model->scratch, double, s->size);
  }
  d->start = NEW(s->model->scratch, double, s->size);
  system_get(s, d->start);
  system_get(s, d->values[0]);
  for (int f = 0; f < continuous->count; f++)
    if (time_order_of(s->model->algebra, continuous, f) == TIME_ORDERS)
      field_to_dofs(s->model, model_rate_slot(s->model, continuous->unknowns[f]->slot), system_map(s, f),
                    d->values[1] + s->offsets[f]);
}

Damping *damping_create(const System *s, const Equation *continuous, Schedule schedule) {
  Damping *d = NEW(s->model->scratch, Damping, 1);
  *d = (Damping){.system = s, .schedule = schedule};
  if (schedule.steps < LEAST_STEPS) return d;

  for (int f = 0; f < s->discrete->target_count; f++)
    d->records[f].order = time_order_of(s->model->algebra, continuous, f);
  d->spare = NEW(s->model->scratch, double, s->size);
  if (schedule.scheme == SCHEME_MIDPOINT) start_ringing(d, continuous);
  else
    for (int k = 0; k < DIFFERENCES; k++) d->last[k] = NEW(s->model->scratch, double, s->size);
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
  const int left = d->schedule.steps - step, stride = d->schedule.steps / (2 * RINGING_SAMPLES) + 1;
  const double factor = step_factor(&d->schedule);
  for (int k = TIME_ORDERS - 1; k >= 0; k--) {
    double *value = d->values[k], *last_middle = d->middles[k];
    for (int64_t i = 0; i < s->size; i++) {
      const double middle = k ? factor * (s->solution[i] - d->values[0][i]) : s->solution[i];
      d->spare[i] = value[i] - (last_middle[i] + middle) / 2;
      value[i] = 2 * middle - value[i];
      last_middle[i] = middle;
    }

    for (int f = 0; step > 1 && left % stride == 0 && f < s->discrete->target_count; f++) {
      Record *r = &d->records[f];
      const bool is_late = 2 * (int64_t)left < d->schedule.steps;
      if (k >= r->order || (!is_late && r->order == 1)) continue;
      r->sizes[k] = fmax(r->sizes[k], target_size(s, value, f));
      if (is_late) r->ringing[k] = fmax(r->ringing[k], target_size(s, d->spare, f));
    }
  }

  if (left % stride) return;
  for (int64_t i = 0; i < s->size; i++) d->spare[i] = d->values[0][i] - d->start[i];
  for (int f = 0; f < s->discrete->target_count; f++)
    d->records[f].travel = fmax(d->records[f].travel, target_size(s, d->spare, f));
}

void damping_observe(Damping *d, int step) {
  if (d->spare) (d->schedule.scheme == SCHEME_BDF2 ? observe_loss : observe_ringing)(d, step);
}

static bool is_damped(const Record *r) {
  const double fall = r->peak - r->late_peak;
  return r->peak > fmax(STILL_MOVING * r->first_peak, ROUND_OFF * r->size) && fall >= MUCH_LOST * r->peak &&
         r->loss >= OWN_SHARE * fall && r->sudden_loss <= SUDDEN_SHARE * r->loss;
}

/* Against the unknown's way, if it has a large constant. A rate that would hardly move it may be only round-off. */
static double ringing_share(const Damping *d, const Record *r, int k) {
  const double moved = fmax(fmin(r->sizes[0], r->travel), LEAST_TRAVEL * r->sizes[0]),
               size = k ? fmax(r->sizes[1], moved / (d->schedule.until - d->schedule.start)) : moved;
  if (r->sizes[0] < sqrt(ROUND_OFF) * vector_length(d->system, d->system->solution)) return 0; /* as of still water */
  return r->ringing[k] > MUCH_RINGING[k] * size ? fmin(1, r->ringing[k] / size) : 0;
}

/* NULL if the steps have done no harm to that unknown. */
static const char *harm_to(const Damping *d, const Record *r, const char *name) {
  Context *c = d->system->model->context;
  if (r->order && is_damped(r))
    return format(
        c,
        "the motion of '%s' has lost %.0f %% or more of its energy, and much of that to the time scheme, which "
        "damps waves; take more steps, or use scheme = \"midpoint\", which keeps energy",
        name, 100 * (1 - r->late_peak / r->peak));
  const int k = d->start && ringing_share(d, r, 0) > 0 ? 0 : 1;
  if (!d->start || ringing_share(d, r, k) == 0) return NULL;
  return format(
      c,
      "the steps are too long for about %.0f %% of %s, which swings from one to the next; take more steps, "
      "start from smoother values that meet the boundary conditions, or use scheme = \"bdf2\", which damps it",
      100 * ringing_share(d, r, k), format(c, k ? "dt(%s)" : "'%s'", name));
}

void damping_judge(const Damping *d) {
  const System *s = d->system;
  const char *harm = NULL;
  for (int f = 0; !harm && f < s->discrete->target_count; f++)
    harm = harm_to(d, &d->records[f], s->discrete->targets[f]->name);
  if (harm) warn(s->model->context, WARN_LONG_STEPS, s->equation->at, "%s", harm);
}
