/* One implicit solve. Where an aim allows it, Newton's method keeps its Jacobian and the factors of that from solve to
 * solve, for as long as the corrections shrink fast (Hairer and Wanner, Solving Ordinary Differential Equations II,
 * IV.8). Only residuals are then assembled. */
#include "solve/time/stepper.h"

#include "solve/linear/methods.h"
#include "solve/linear/strategy.h"
#include "solve/newton/newton.h"
#include "solve/steady.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { MOST_ITERATIONS = 12, MOST_JACOBIANS = 2 };
static const double SLOW = 0.25, LEAST_CONTRACTION = 0.01; /* of one correction against the last */
static const double ROUGH_SOLVE = 1e-3;
static const double BELOW_NOISE = 1e-3; /* its bound is generous, so only an iteration that stalls may end there */
static const double LEEWAY = 30;        /* of an unknown without a rate, whose errors do not add up */

/* Whether the matrix is another than the solver's, beyond what the time and the unknowns do to it. */
static bool move_to(Stepper *s, double time, double factor) {
  const bool is_new = factor != s->factor;
  s->model->variables[VARIABLE_TIME] = time;
  s->model->variables[VARIABLE_STEP_FACTOR] = factor;
  s->system->wants_new_factors |= is_new;
  if (is_new) s->factor = 0;
  return is_new;
}

void solve_exactly(Stepper *s, double time, double factor) {
  const bool is_new = move_to(s, time, factor);
  system_solve(s->system, is_new || !s->system->is_reused);
  s->factor = factor;
  finish_stage(s);
}

struct Task {
  Stepper *stepper;
  void (*work)(Stepper *s, void *data);
  void *data;
};

static void do_work(Task *task) { task->work(task->stepper, task->data); }

bool survives(Stepper *s, void (*work)(Stepper *s, void *data), void *data) {
  Model *m = s->model;
  if (s->system->is_linear) work(s, data);
  if (s->system->is_linear || !context_attempt(m->context, do_work, &(Task){s, work, data})) return true;

  m->ranks->all_failed = false;
  m->lowerer.clock->newton_step = 0;
  m->variables[VARIABLE_LIFTING] = 0;
  system_discard(s->system);
  s->factor = 0;
  return false;
}

typedef struct {
  double time, factor;
  StageAim *aim;
  bool has_converged;
} Attempt;

static double excess_of(Stepper *s, const StageAim *aim, const Sizes *correction, const Sizes *largest,
                        double share_of_noise) {
  double excess = 0;
  for (int f = 0; f < s->discrete->target_count; f++) {
    const double allowed = (is_algebraic(s, f) ? LEEWAY : 1) *
                               (aim->allowed.of[0][f] > 0 ? aim->allowed.of[0][f] : aim->accuracy * largest->of[0][f]) +
                           share_of_noise * aim->noise.of[0][f];
    if (correction->of[0][f] != 0) excess = fmax(excess, correction->of[0][f] / allowed);
  }
  return excess;
}

/* Into the system's solution. False if there is none. */
static bool find_correction(Stepper *s, const double *x, double factor, bool renews) {
  System *system = s->system;
  bool finite;
  load_at(system, x, &finite);
  if (!finite) return false;
  if (!renews) {
    rda_solver_allow(system->solver, ROUGH_SOLVE);
    solve_for_load(system, system->solution);
    return true;
  }
  system->wants_new_factors = true;
  s->factor = system_start(system, ROUGH_SOLVE) ? factor : 0;
  s->contraction = SLOW;
  return s->factor;
}

/* The error that is left is the sum of the corrections to come. */
static void iterate(Stepper *s, void *data) {
  Attempt *attempt = data;
  System *system = s->system;
  double *x = s->room[2], last = 0;
  Sizes largest = {0};
  bool renews = move_to(s, attempt->time, attempt->factor);
  constraint_map_update(s->model, &system->map);
  system_get(system, x);

  for (int k = 0, jacobians = 0; k < MOST_ITERATIONS && !attempt->has_converged; k++) {
    if ((jacobians += renews) > MOST_JACOBIANS || !find_correction(s, x, attempt->factor, renews)) return;
    const Sizes correction = sizes_of(s, system->solution, BY_DOFS);
    for (int f = 0; f < RDA_MAX_UNKNOWNS; f++) largest.of[0][f] = fmax(largest.of[0][f], correction.of[0][f]);
    const double size = vector_length(system, system->solution);
    const bool has_ratio = last > 0 && !renews;
    s->contraction = has_ratio ? fmax(LEAST_CONTRACTION, size / last) : fmin(2 * s->contraction, 2 * SLOW);
    renews = has_ratio && s->contraction > SLOW;
    if (renews) attempt->aim->noise = round_off_of_a_solve(s, BY_DOFS);

    const double excess = excess_of(s, attempt->aim, &correction, &largest, renews ? 1 : BELOW_NOISE);
    attempt->has_converged = excess * fmin(1, s->contraction / fmax(0.5, 1 - s->contraction)) <= 1;
    if (s->contraction < 1 || attempt->has_converged) cblas_daxpy((int)system->size, 1, system->solution, 1, x, 1);
    last = size;
    system->summary.iterations = k + 1;
  }
  memcpy(system->solution, x, (size_t)system->size * sizeof *x);
  system_set(system, x);
}

static void solve_in_full(Stepper *s, void *data) {
  solve_exactly(s, ((Attempt *)data)->time, ((Attempt *)data)->factor);
}

bool solve_to_aim(Stepper *s, double time, double factor, StageAim *aim) {
  Attempt attempt = {time, factor, aim, false};
  if (aim->is_last_attempt) solve_exactly(s, time, factor);
  if (aim->is_last_attempt) return true;
  if (s->system->is_linear || s->discrete->is_regularised) return survives(s, solve_in_full, &attempt);

  if (survives(s, iterate, &attempt) && attempt.has_converged) {
    finish_stage(s);
    return true;
  }
  if (!aim->may_be_far_off) return false;
  copy_state(s, BASE, PRESENT);
  return survives(s, solve_in_full, &attempt);
}

void review_last_solve(Stepper *s) {
  if (s->system->solver) system_review(s->system);
  else if (!s->system->matrix) system_assemble(s->system); /* it has stopped at the start */
  system_release_solver(s->system);
  s->factor = 0;
}
