/* The matrix of an equation with a gauge, or of edge elements without a mass, is A + R, with A the true one and R a
 * slight regulariser. The solves (A + R) x' = b + R x approach a solution of A alone, from any anchor x. */
#include "solve/linear/strategy.h"

#include "model/measure.h"
#include "solve/linear/methods.h"

#include <cblas.h>
#include <float.h>
#include <math.h>
#include <string.h>

/* Each correction shrinks what is left of R by its share of the stiffness: 1e-7 for the gauge, though more where
 * round-off sets it, and 1e-4 for a faint mass. */
enum { CORRECTIONS = 2, CORRECTIONS_IN_TIME = 1, CORRECTIONS_WITHOUT_MASS = 3 };
static const double SLIGHT_MASS = 1e4;   /* the stiffness over the mass, from which that may magnify round-off */
static const double SETTLED = 1e-3;      /* the last correction's jumps, against the solution's */
static const double TOLERATED_JUMPS = 2; /* how much another anchor may add to the value's, to lessen the curl's */

/* Vectors of the system's size. */
typedef struct {
  double *step, *load, *aim;
  double *uncorrected, *anchor, *drift;
} Work;

enum { WORK_VECTORS = sizeof(Work) / sizeof(double *) };

/* Newton's residual knows nothing of the stiffening, which therefore has no effect to take out. */
void apply_regulariser(const System *s, const double *x, double *y) {
  system_set_parts(s, x);
  assemble_vector(s, s->regulariser, y, NULL);
  memset(y + s->border, 0, (size_t)(s->size - s->border) * sizeof *y);
  for (int64_t i = 0; s->stiffening && s->is_linear && i < s->size; i++) y[i] += s->stiffening[i] * x[i];
}

/* Replaces the step by the change that it makes as an anchor, and adds that to x. The first takes the aim's place. */
static void add_correction(System *s, const Work *w, bool is_first, double *x) {
  apply_regulariser(s, w->step, w->load);
  if (is_first) cblas_daxpy((int)s->size, -1, w->aim, 1, w->load, 1);
  clear_fixed_rows(s, w->load);

  solve_for_correction(s, w->load, w->step);
  cblas_daxpy((int)s->size, 1, w->step, 1, x, 1);
}

/* Where A is singular and the load does not fit it, every solve adds the same drift, which the last step shows. */
static void remove_drift(const System *s, const Work *w, int solves, double *x) {
  if (s->discrete->regulariser.faint_mass > 0) cblas_daxpy((int)s->size, -solves, w->step, 1, x, 1);
}

/* The gauge gives p all the gradient that it can hold. That makes both parts singular at corners, even of a smooth
 * field, and at high orders the corrections cannot undo the harm. So the opposite is tried too, with all of u as the
 * anchor of w, and the solution with the smaller jumps is kept. */
static void try_other_anchor(System *s, const Work *w, int count) {
  const Unknown *u = s->discrete->targets[0];
  const size_t bytes = (size_t)s->size * sizeof(double);
  const RdaFieldNorms before = system_norms(s, s->solution);
  if (system_norms(s, w->step).curl.jumps <= SETTLED * before.curl.jumps) return;

  double *x = w->uncorrected;
  memset(w->anchor, 0, bytes);
  field_to_dofs(s->model, u->slot, system_map(s, 0), w->anchor);
  memcpy(w->step, w->anchor, bytes);
  add_correction(s, w, true, x);
  for (int64_t i = 0; i < s->size; i++) w->step[i] = x[i] - w->anchor[i];
  for (int k = 0; k < count; k++) add_correction(s, w, false, x);
  remove_drift(s, w, count + 1, x);

  const RdaFieldNorms after = system_norms(s, x);
  if (after.curl.jumps < before.curl.jumps && after.value.jumps < TOLERATED_JUMPS * before.value.jumps)
    memcpy(s->solution, x, bytes);
}

/* The gradient part is that of the source over c, and so takes the round-off of all the source. */
double source_round_off(const System *s) {
  const Discrete *d = s->discrete;
  if (!d->change.gradient_source || s->equation->purpose != FOR_SOLUTION ||
      d->scales.stiffness < SLIGHT_MASS * d->scales.least_mass || d->target_count > 1)
    return 0;

  const double source = measured_norm(s->model, (Value[]){d->change.gradient_source(d)}),
               size = solution_size(s, s->solution);
  return size > 0 ? fmin(1, DBL_EPSILON * source / d->scales.least_mass / size) : 0;
}

double field_size(const System *s, const double *vector) {
  if (s->discrete->change.metric.measure) return solution_size(s, vector);
  system_set(s, vector);
  return measured_norm(s->model, s->equation->scheme->problem->unknowns);
}

static int correction_count(const System *s) {
  if (s->discrete->regulariser.faint_mass > 0) return CORRECTIONS_WITHOUT_MASS;
  if (s->auxiliary.solver) return 0;
  return s->equation->purpose == FOR_TIME_STEPS ? CORRECTIONS_IN_TIME : CORRECTIONS;
}

/* Such a correction is far below the error of the mesh, and the next would be smaller still. */
static bool is_negligible(const System *s, const double *step) {
  static const double OF_SOLUTION = 1e-6, OF_JUMPS = 0.05;
  if (!s->discrete->change.metric.measure) return false;
  const RdaFieldNorms own = system_norms(s, step), whole = system_norms(s, s->solution);
  return own.value.size <= OF_SOLUTION * whole.value.size && own.value.size <= OF_JUMPS * whole.value.jumps &&
         own.curl.jumps <= OF_JUMPS * whole.curl.jumps;
}

const double *correct_solution(System *s) {
  const Regulariser *regulariser = &s->discrete->regulariser;
  const size_t size = (size_t)s->size;
  if (!s->correction_room) s->correction_room = NEW(s->model->scratch, double, WORK_VECTORS *size);
  double *room = s->correction_room;
  const Work w = {room, room + size, room + 2 * size, room + 3 * size, room + 4 * size, room + 5 * size};
  if (regulariser->faint_mass > 0) assemble_vector(s, system_lower_load(s, &regulariser->aim), w.aim, NULL);

  const int count = correction_count(s);
  memcpy(w.uncorrected, s->solution, size * sizeof(double));
  memcpy(w.step, s->solution, size * sizeof(double));
  for (int k = 0; k < count; k++) {
    add_correction(s, &w, k == 0, s->solution);
    if (k + 1 < count && regulariser->faint_mass == 0 && is_negligible(s, w.step)) return NULL;
  }
  remove_drift(s, &w, count + 1, s->solution);
  if (s->equation->purpose == FOR_TIME_STEPS) return NULL;

  if (regulariser->faint_mass > 0 && !s->unmet_load) s->unmet_source = regulariser->faint_mass * field_size(s, w.step);
  memcpy(w.drift, w.step, size * sizeof(double));
  system_set(s, s->solution);
  if (regulariser->has_gauge && !s->auxiliary.solver && s->is_linear) try_other_anchor(s, &w, count);
  return regulariser->faint_mass > 0 ? w.drift : NULL;
}
