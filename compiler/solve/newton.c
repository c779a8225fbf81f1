/* Each step is halved until the next correction, by the same matrix, is smaller. The residual's norm would be a poor
 * judge, as the penalties dominate it. All sizes are relative to that of the solution. */
#include "solve/newton.h"

#include "solve/methods.h"
#include "solve/strategy.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { MAX_HALVINGS = 20 };
static const double TOLERANCE = 1e-11;
static const double GUIDED_TOLERANCE = 1e-4; /* multigrid does not solve a split system much better than the mesh can */
static const double ROUND_OFF_STEP = 1e-6;   /* a step this small that does not contract is round-off */

/* After a full step this small, a correction that is tiny and yet far above the step's square is round-off too. */
static const double CLOSE_STEP = 1e-4, TINY_CORRECTION = 1e-7, FAR_ABOVE = 100;

/* For solves with the factors of an earlier matrix. A correction is only measured. */
static const double FIRST_ACCURACY = 1e-5, LEAST_ACCURACY = 1e-3, CORRECTION_ACCURACY = 0.1;

typedef struct {
  System *system;
  double *x, *trial, *correction;
  Residuals residuals;
  double expected_step; /* 0 at the start */
} Newton;

/* The multipliers are part of the iterate, so the residual holds their terms too. Held values need not be met at the
 * start: what they lack is part of each step, which spreads it over the domain. */
static void load_at(System *s, const double *x, bool *finite) {
  system_set(s, x);
  system_load(s, finite);
  for (int k = 0; k < s->equation->constraints.count; k++) {
    s->load[s->border + k] -= cblas_ddot((int)s->border, s->constraints[k], 1, x, 1);
    cblas_daxpy((int)s->border, -x[s->border + k], s->constraints[k], 1, s->load, 1);
  }
  for (int64_t i = 0; s->held.fixed && i < s->border; i++)
    if (s->held.fixed[i]) s->load[i] = s->held.values[i] - x[i];
}

static void note_residual(Newton *n) {
  n->residuals.items[n->residuals.count++] = vector_length(n->system, n->system->load);
}

static _Noreturn void fail_newton(const Newton *n, const char *reason) {
  const Model *m = n->system->model;
  const Equation *e = n->system->equation;
  Context *c = m->context;
  const char *history = "",
             *time = e->purpose == FOR_TIME_STEPS ? format(c, " at t = %g", m->variables[VARIABLE_TIME]) : "";
  for (int i = 0; i < n->residuals.count; i++)
    history = format(c, "%s%s%.3e", history, i ? ", " : "", n->residuals.items[i]);

  m->ranks->all_failed = true;
  fail(c, e->at,
       "Newton's method did not converge%s: %s. The residuals were %s. There may be no solution; or start nearer to "
       "one with 'set'",
       time, reason, history);
}

/* Takes as much of the step in the system's solution as makes progress. Returns whether the iteration is done. */
static bool take_step(Newton *n) {
  System *s = n->system;
  const double step = solution_size(s, s->solution);
  for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const double damping = ldexp(1, -halvings);
    for (int64_t i = 0; i < s->size; i++) n->trial[i] = n->x[i] + damping * s->solution[i];
    bool finite;
    load_at(s, n->trial, &finite);
    if (!finite || !isfinite(vector_length(s, s->load))) continue;

    rda_solver_allow(s->solver, s->discrete->is_regularised || is_small(s) ? 0 : CORRECTION_ACCURACY);
    solve_for_load(s, n->correction);
    const double next = solution_size(s, n->correction), size = solution_size(s, n->trial);
    const bool contracts = next <= (1 - damping / 4) * step, at_round_off = !contracts && step <= ROUND_OFF_STEP * size;
    if (!contracts && !at_round_off) continue;

    memcpy(n->x, n->trial, (size_t)s->size * sizeof *n->x);
    note_residual(n);
    n->expected_step = next / size;
    const bool has_stalled = halvings == 0 && step <= CLOSE_STEP * size && next <= TINY_CORRECTION * size &&
                             next > FAR_ABOVE * step * step / size;
    return at_round_off || has_stalled || next <= (s->guide.solver ? GUIDED_TOLERANCE : TOLERANCE) * size;
  }
  fail_newton(n, "no shortened step makes progress");
}

/* An error of the step's own square keeps the convergence quadratic, and none need be far below the tolerance. */
static double accuracy_for_step(const Newton *n) {
  const double step = n->expected_step;
  return step > 0 ? fmin(LEAST_ACCURACY, fmax(step, TOLERANCE / 10 / step)) : FIRST_ACCURACY;
}

static double total_boost(const Model *m) {
  return m->variables[VARIABLE_BOOST] * m->variables[VARIABLE_POTENTIAL_BOOST];
}

void solve_by_newton(System *s) {
  Arena *room = arena_open(s->model->scratch);
  Newton n = {s, NEW(room, double, s->size), NEW(room, double, s->size), NEW(room, double, s->size), {0}, 0};
  system_get(s, n.x);
  load_at(s, n.x, NULL);
  note_residual(&n);

  for (bool done = false; !done;) {
    if (n.residuals.count > MAX_NEWTON_STEPS) fail_newton(&n, "it ran out of steps");
    const double boost = total_boost(s->model);
    if (!system_start(s, accuracy_for_step(&n))) fail_newton(&n, "the linearised matrix is singular");
    if (boost == total_boost(s->model)) done = take_step(&n);
    else load_at(s, n.x, NULL); /* raised penalties have changed the residual */
  }

  memcpy(s->solution, n.x, (size_t)s->size * sizeof *n.x);
  s->summary.iterations = n.residuals.count - 1;
  s->summary.residuals = n.residuals;
  arena_close(room);
}
