/* Each step is halved until the next correction, by the same matrix, is smaller. The residual's norm would be a poor
 * judge, as the penalties dominate it. Each unknown has its own aim for that correction, as their units differ. */
#include "solve/newton.h"

#include "solve/methods.h"
#include "solve/strategy.h"

#include <cblas.h>
#include <float.h>
#include <math.h>
#include <string.h>

enum { MAX_HALVINGS = 20 };
static const double LEAST_GAIN = 0.1;        /* of the fall in the correction that the linearisation promises */
static const double TOLERANCE = 1e-11;       /* of an unknown's size */
static const double TRAVEL_TOLERANCE = 1e-6; /* of its way from the start, which no large constant in it can hide */
static const double GUIDED_TOLERANCE = 1e-4; /* multigrid does not solve a split system much better than the mesh can */

/* Round-off is measured once steps are this small a share, and a correction is far above its step's square. */
static const double SMALL_STEP = 1e-6, FAR_ABOVE = 100;
static const double DOUBTFUL_STEP = 1e-3;   /* of an unknown's size or way, if the iteration stalls with it */
static const double JOLT = 4 * DBL_EPSILON; /* changes a value by enough to round all that follows from it anew */
static const double NOISE_MARGIN = 10;      /* as one sample of round-off may be smaller than the next */

/* For solves with the factors of an earlier matrix. A correction is only measured. */
static const double FIRST_ACCURACY = 1e-5, LEAST_ACCURACY = 1e-3, CORRECTION_ACCURACY = 0.1;

typedef struct {
  double of[RDA_MAX_UNKNOWNS]; /* each unknown that the script knows */
} Sizes;

typedef struct {
  System *system;
  int count; /* of those unknowns */
  double *start, *x, *trial, *correction, *spare;
  Sizes aim; /* for the correction after the last trial */
  Residuals residuals;
  double expected_step; /* 0 at the start */
} Newton;

/* The multipliers are part of the iterate, so the residual holds their terms too. Held values need not be met at the
 * start: what they lack is part of each step, which spreads it over the domain. */
static void load_at(System *s, const double *x, bool *finite) {
  system_set(s, x);
  system_load(s, finite);
  for (int k = 0; k < s->size - s->border; k++) {
    s->load[s->border + k] -= cblas_ddot((int)s->border, s->constraints[k], 1, x, 1);
    cblas_daxpy((int)s->border, -x[s->border + k], s->constraints[k], 1, s->load, 1);
  }
  for (int64_t i = 0; s->held.fixed && i < s->border; i++)
    if (s->held.fixed[i]) s->load[i] = s->held.values[i] - x[i];
}

static void note_residual(Newton *n) {
  Clock *clock = n->system->model->lowerer.clock;
  clock->residual = n->residuals.items[n->residuals.count++] = vector_length(n->system, n->system->load);
  clock->newton_step = n->residuals.count;
}

static _Noreturn void fail_newton(const Newton *n, const char *reason) {
  const Model *m = n->system->model;
  const Equation *e = n->system->equation;
  Context *c = m->context;
  const char *history = "", *last = target_of(n->system->discrete, n->count - 1)->name,
             *time = e->purpose == FOR_TIME_STEPS ? format(c, " at t = %g", m->variables[VARIABLE_TIME]) : "";
  for (int i = 0; i < n->residuals.count; i++)
    history = format(c, "%s%s%.3e", history, i ? ", " : "", n->residuals.items[i]);

  m->ranks->all_failed = true;
  fail(c, e->at,
       "Newton's method did not converge%s: %s. The residuals were %s. There may be no solution; or start nearer to "
       "one with 'set'%s",
       time, reason, history,
       n->count > 1 && !e->constraints.count
           ? format(c, ". If '%s' is fixed only up to a constant, add: constrain cells(%s) = 0", last, last)
           : "");
}

/* ---- Sizes ---- */

static Sizes sizes_of(const Newton *n, const double *vector) {
  Sizes sizes = {0};
  for (int f = 0; f < n->count; f++) sizes.of[f] = target_size(n->system, vector, f);
  return sizes;
}

static double total(const Sizes *sizes) { return cblas_dnrm2(RDA_MAX_UNKNOWNS, sizes->of, 1); }

static Sizes travel_to(const Newton *n, const double *point) {
  for (int64_t i = 0; i < n->system->size; i++) n->spare[i] = point[i] - n->start[i];
  return sizes_of(n, n->spare);
}

static Sizes aims_at_trial(const Newton *n, const Sizes *size) {
  const Sizes travel = travel_to(n, n->trial);
  Sizes aims = {0};
  for (int f = 0; f < n->count; f++)
    aims.of[f] = n->system->guide.solver ? GUIDED_TOLERANCE * size->of[f]
                                         : fmin(TOLERANCE * size->of[f], TRAVEL_TOLERANCE * travel.of[f]);
  return aims;
}

/* What round-off adds to a correction: the change in it when the trial is jolted. The load must be the trial's. */
static Sizes measure_noise(const Newton *n) {
  System *s = n->system;
  double *load = n->correction;
  const size_t bytes = (size_t)s->size * sizeof *load;
  memcpy(load, s->load, bytes);
  for (int64_t i = 0; i < s->size; i++) n->spare[i] = n->trial[i] * (1 + JOLT * sin((double)i * (double)i));

  bool finite;
  load_at(s, n->spare, &finite);
  cblas_daxpy((int)s->size, -1, load, 1, s->load, 1);
  if (finite) solve_for_load(s, n->spare);
  memcpy(s->load, load, bytes);
  system_set(s, n->trial);
  return finite ? sizes_of(n, n->spare) : (Sizes){0};
}

/* ---- Steps ---- */

typedef struct {
  Sizes step; /* in full */
  Sizes size; /* of the trial */
  Sizes next; /* the correction after the trial */
} Progress;

static bool may_be_at_round_off(const Newton *n, const Progress *p) {
  if (fmin(total(&p->step), total(&p->next)) > SMALL_STEP * total(&p->size)) return false;
  for (int f = 0; f < n->count; f++) {
    const double step = p->step.of[f], next = p->next.of[f];
    if (next > n->aim.of[f] && next > step * fmin(0.5, FAR_ABOVE * step / p->size.of[f])) return true;
  }
  return false;
}

static bool meets_aims(const Newton *n, const Progress *p) {
  for (int f = 0; f < n->count; f++)
    if (!(p->next.of[f] <= n->aim.of[f])) return false;
  return true;
}

/* Unknowns that have arrived are left out, as their round-off could outweigh the others. */
static bool contracts(const Newton *n, const Progress *p, double damping) {
  double step = 0, next = 0;
  for (int f = 0; f < n->count; f++) {
    if (p->step.of[f] <= n->aim.of[f]) continue;
    step = hypot(step, p->step.of[f]);
    next = hypot(next, p->next.of[f]);
  }
  return next <= (1 - LEAST_GAIN * damping) * step;
}

typedef enum { MOVED, ARRIVED, STUCK } Outcome;

/* Takes as much of the step in the system's solution as makes progress. */
static Outcome take_step(Newton *n) {
  System *s = n->system;
  Progress p = {.step = sizes_of(n, s->solution)};
  Sizes noise = {0};
  for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const double damping = ldexp(1, -halvings);
    for (int64_t i = 0; i < s->size; i++) n->trial[i] = n->x[i] + damping * s->solution[i];
    bool finite;
    load_at(s, n->trial, &finite);
    if (!finite || !isfinite(vector_length(s, s->load))) continue;

    rda_solver_allow(s->solver, s->discrete->is_regularised || is_small(s) ? 0 : CORRECTION_ACCURACY);
    solve_for_load(s, n->correction);
    p.next = sizes_of(n, n->correction);
    p.size = sizes_of(n, n->trial);
    n->aim = aims_at_trial(n, &p.size);
    if (halvings == 0 && may_be_at_round_off(n, &p)) noise = measure_noise(n);
    for (int f = 0; f < n->count; f++) n->aim.of[f] = fmax(n->aim.of[f], NOISE_MARGIN * noise.of[f]);
    if (!meets_aims(n, &p) && !contracts(n, &p, damping)) continue;

    memcpy(n->x, n->trial, (size_t)s->size * sizeof *n->x);
    note_residual(n);
    n->expected_step = total(&p.next) / total(&p.size);
    return meets_aims(n, &p) ? ARRIVED : MOVED;
  }
  return STUCK;
}

/* A coefficient that jumps with the unknown can keep the steps from ever vanishing. Small ones are worth an answer. */
static void settle_or_fail(const Newton *n, const char *reason) {
  const System *s = n->system;
  const Sizes step = sizes_of(n, s->solution), size = sizes_of(n, n->x);
  bool is_close = total(&step) <= SMALL_STEP * total(&size);
  for (int f = 0; f < n->count; f++) is_close &= step.of[f] <= fmax(n->aim.of[f], DOUBTFUL_STEP * size.of[f]);
  if (!is_close) fail_newton(n, reason);

  const Sizes travel = travel_to(n, n->x);
  for (int f = 0; f < n->count; f++)
    if (step.of[f] > fmax(n->aim.of[f], fmin(SMALL_STEP * size.of[f], DOUBTFUL_STEP * travel.of[f])))
      complain(
          s->model->context, SEVERITY_WARNING, s->equation->at,
          "Newton's method stalled short of its tolerance in '%s', whose last digits and small changes are in doubt",
          target_of(s->discrete, f)->name);
}

/* An error of the step's own square keeps the convergence quadratic, and none need be far below the tolerance. */
static double accuracy_for_step(const Newton *n) {
  const double step = n->expected_step;
  return step > 0 ? fmin(LEAST_ACCURACY, fmax(step, TOLERANCE / 10 / step)) : FIRST_ACCURACY;
}

static double total_boost(const Model *m) {
  return m->variables[VARIABLE_BOOST] * m->variables[VARIABLE_POTENTIAL_BOOST];
}

/* Where penalties depend on the unknowns, a first step only spreads over the domain what the start lacks of its
 * essential data. It is taken whole, since the residual may well grow on the way to them. */
static void lift(Newton *n) {
  System *s = n->system;
  double *lifting = &s->model->variables[VARIABLE_LIFTING], *lack = n->correction;
  const size_t bytes = (size_t)s->size * sizeof *lack;
  memcpy(lack, s->load, bytes);
  *lifting = 1;
  load_at(s, n->x, NULL);
  for (int64_t i = 0; i < s->size; i++)
    if (!(s->held.fixed && s->held.fixed[i])) lack[i] -= s->load[i];

  const bool is_due = vector_length(s, lack) > vector_length(s, s->load);
  memcpy(s->load, lack, bytes);
  bool has_step = is_due && system_start(s, FIRST_ACCURACY);
  *lifting = 0;
  for (int64_t i = 0; has_step && i < s->size; i++) n->trial[i] = n->x[i] + s->solution[i];
  if (has_step) load_at(s, n->trial, &has_step);
  if (!has_step) {
    load_at(s, n->x, NULL);
    return;
  }
  memcpy(n->x, n->trial, bytes);
  note_residual(n);
}

void solve_by_newton(System *s) {
  Arena *room = arena_open(s->model->scratch);
  Newton n = {.system = s,
              .count = s->discrete->target_count,
              .start = NEW(room, double, s->size),
              .x = NEW(room, double, s->size),
              .trial = NEW(room, double, s->size),
              .correction = NEW(room, double, s->size),
              .spare = NEW(room, double, s->size)};
  system_get(s, n.start);
  memcpy(n.x, n.start, (size_t)s->size * sizeof *n.x);
  load_at(s, n.x, NULL);
  note_residual(&n);
  const double first_boost = total_boost(s->model);
  if (s->has_lifting) lift(&n);
  if (first_boost != total_boost(s->model)) lift(&n); /* as the first was for the penalties before they were raised */

  Outcome outcome = MOVED;
  while (outcome == MOVED && n.residuals.count <= MAX_NEWTON_STEPS) {
    const double boost = total_boost(s->model);
    if (!system_start(s, accuracy_for_step(&n))) fail_newton(&n, "the linearised matrix is singular");
    if (boost == total_boost(s->model)) outcome = take_step(&n);
    else load_at(s, n.x, NULL); /* raised penalties have changed the residual */
  }
  s->model->lowerer.clock->newton_step = 0;
  if (outcome != ARRIVED)
    settle_or_fail(&n, outcome == STUCK ? "no shortened step makes progress" : "it ran out of steps");

  memcpy(s->solution, n.x, (size_t)s->size * sizeof *n.x);
  s->summary.iterations = n.residuals.count - 1;
  s->summary.residuals = n.residuals;
  arena_close(room);
}
