/* `solve`: linear equations, and nonlinear ones by Newton's method. */
#include "driver/system.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NEWTON_STEPS = 50, MAX_HALVINGS = 20 };
static const double TOLERANCE = 1e-11;
static const double GUIDED_TOLERANCE = 1e-4; /* multigrid does not solve a split system much better than the mesh can */

typedef struct {
  System *system;
  double *x, *trial, *correction;
  double residuals[MAX_NEWTON_STEPS + 1];
  int count;
} Newton;

static double length(const System *s, const double *vector) {
  return cblas_dnrm2((int)s->offsets[s->layout.count], vector, 1);
}

/* The multipliers are part of the iterate, so the residual holds their terms too. */
static void load_at(Run *run, System *s, const double *x, bool *finite) {
  const int border = (int)s->offsets[s->layout.count];
  system_set(run, s, x);
  system_load(run, s, finite);
  for (int k = 0; k < s->equation.constraints.count; k++) {
    s->load[border + k] -= cblas_ddot(border, s->constraints[k], 1, x, 1);
    cblas_daxpy(border, -x[border + k], s->constraints[k], 1, s->load, 1);
  }
}

static _Noreturn void fail_newton(Run *run, const Newton *n, const char *reason) {
  Context *c = &run->context;
  const char *history = "",
             *time = run->statement->kind == TREE_EVOLVE ? format(c, " at t = %g", run->variables[VARIABLE_TIME]) : "";
  for (int i = 0; i < n->count; i++) history = format(c, "%s%s%.3e", history, i ? ", " : "", n->residuals[i]);
  run->agreed = true;
  fail(c, run->statement->at,
       "Newton's method did not converge%s: %s. The residuals were %s. There may be no solution; or start nearer to "
       "one with 'set'",
       time, reason, history);
}

/* Halves the step until the next correction, by the same matrix, is smaller. The residual's norm would be a poor judge,
 * as the penalties dominate it. Returns whether the iteration is done. */
static bool damped_step(Run *run, Newton *n) {
  System *s = n->system;
  const double step = system_norm(run, s, s->solution);
  for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const double damping = ldexp(1, -halvings);
    bool finite;
    for (int64_t i = 0; i < s->size; i++) n->trial[i] = n->x[i] + damping * s->solution[i];
    load_at(run, s, n->trial, &finite);
    if (!finite || !isfinite(length(s, s->load))) continue;
    system_solve(run, s, n->correction);
    const double next = system_norm(run, s, n->correction), size = system_norm(run, s, n->trial);
    const bool contracts = next <= (1 - damping / 4) * step, at_round_off = !contracts && step <= 1e-6 * size;
    if (!contracts && !at_round_off) continue;
    memcpy(n->x, n->trial, (size_t)s->size * sizeof *n->x);
    n->residuals[n->count++] = length(s, s->load);
    return at_round_off || next <= (s->guide ? GUIDED_TOLERANCE : TOLERANCE) * size ||
           (halvings == 0 && step <= 1e-4 * size && next <= 1e-7 * size && next > 100 * step * step / size);
  }
  fail_newton(run, n, "no shortened step makes progress");
}

static double total_boost(const Run *run) {
  return run->variables[VARIABLE_BOOST] * run->variables[VARIABLE_POTENTIAL_BOOST];
}

static void newton(Run *run, System *s) {
  double *room = calloc(3 * (size_t)s->size, sizeof *room);
  if (!room) fail(&run->context, run->statement->at, "out of memory");
  context_own(&run->context, room, free);
  Newton n = {s, room, room + s->size, room + 2 * s->size, {0}, 0};
  system_get(run, s, n.x);
  load_at(run, s, n.x, NULL);
  n.residuals[n.count++] = length(s, s->load);
  for (bool done = false; !done;) {
    if (n.count > MAX_NEWTON_STEPS) fail_newton(run, &n, "it ran out of steps");
    const double boost = total_boost(run);
    if (!system_start(run, s)) fail_newton(run, &n, "the linearised matrix is singular");
    if (boost == total_boost(run)) done = damped_step(run, &n);
    else load_at(run, s, n.x, NULL);
  }
  memcpy(s->solution, n.x, (size_t)s->size * sizeof *n.x);
  s->iterations = n.count - 1;
  json_t *history = json_array();
  for (int i = 0; i < n.count; i++) json_array_append_new(history, json_real(n.residuals[i]));
  row_set(run, "residuals", history);
  context_release(&run->context, room);
}

void system_advance(Run *run, System *s, bool new_matrix) {
  if (!s->linear) {
    newton(run, s);
  } else if (!new_matrix) {
    system_load(run, s, NULL);
    system_solve(run, s, s->solution);
  } else if (!system_start(run, s)) {
    fail_singular(run, s);
  }
  if (s->equation.splitting) split_correct(run, s);
  system_set(run, s, s->solution);
}

void system_finish(Run *run, System *s) {
  for (int f = 0; f < equation_target_count(&s->equation); f++) {
    unknown_changed(run, equation_target(&s->equation, f));
    equation_target(&s->equation, f)->solved = true;
  }
  if (run->dry) return;
  if (s->loads) system_check_noise(run, s, s->solution);
  row_set(run, "unknowns", json_integer(s->offsets[s->layout.count]));
  row_set(run, "nonzeros", json_integer(rda_matrix_info(s->matrix).nonzeros));
  row_set(run, "assembly_flops", json_real(rda_matrix_info(s->matrix).flops));
  row_set(run, "iterations", json_integer(s->iterations));
  penalty_report(run, s);
  system_release_solver(run, s);
}

void run_solve(Run *run, const Tree *statement) {
  const Equation equation = equation_prepare(run, statement, (Shift){0});
  System *s = system_create(run, &equation, &equation.residual, true);
  if (!run->dry) system_advance(run, s, true);
  system_finish(run, s);
}
