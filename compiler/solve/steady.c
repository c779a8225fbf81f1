/* `solve`, from the checked equation to the summary. The other files of this folder each do one of its steps. */
#include "solve/steady.h"

#include "diagnose/checks.h"
#include "diagnose/lag.h"
#include "estimate/estimate.h"
#include "passes/passes.h"
#include "solve/linear/methods.h"
#include "solve/linear/penalty.h"
#include "solve/linear/rounding.h"
#include "solve/linear/strategy.h"
#include "solve/newton/newton.h"
#include "solve/solve.h"

#include <math.h>

static const double FULL_ACCURACY = 1e-12; /* for a time step that is solved with the factors of an earlier one */

static void solve_once(System *s, bool needs_new_matrix) {
  if (!s->is_linear) {
    solve_by_newton(s);
  } else if (!needs_new_matrix) {
    system_load(s, NULL);
    solve_for_load(s, s->solution);
  } else if (!system_start(s, FULL_ACCURACY)) {
    fail_singular(s);
  }
}

static _Noreturn void fail_by_contrast(const System *s) {
  s->model->ranks->all_failed = true;
  fail(s->model->context, s->equation->at,
       "round-off has taken over: the coefficient of the curls differs too much between materials for double precision "
       "on this mesh. Lower the contrast; a permeability of 1e5 is nearly as good as an infinite one");
}

/* The summary stays that of the first solve, which has come all the way. */
static void remove_regulariser(System *s) {
  static const double HARMLESS_DRIFT = 0.1; /* of the solution, which then suffers by 1e-5 or so */
  static const double ALL_GONE = 1e-10;     /* of the first drift, as the solution may be zero */
  const double *drift = correct_solution(s);
  if (!drift || !s->discrete->scales.jumping_stiffness) return;

  const SolveSummary first = s->summary;
  double size = vector_length(s, drift);
  for (const double least = ALL_GONE * size; size > fmax(least, HARMLESS_DRIFT * vector_length(s, s->solution));) {
    leave_out_unmet_load(s, drift);
    solve_once(s, false);
    drift = correct_solution(s);
    if (!(vector_length(s, drift) < size / 2)) fail_by_contrast(s);
    size = vector_length(s, drift);
  }
  s->summary = first;
}

void system_solve(System *s, bool needs_new_matrix) {
  constraint_map_update(s->model, &s->map);
  s->unmet_load = NULL;
  solve_once(s, needs_new_matrix);
  if (s->discrete->is_regularised) remove_regulariser(s);
  system_set(s, s->solution);
  if (s->equation->purpose != FOR_TIME_STEPS) warn_of_excursions(s);
}

/* The load that goes with the matrix as it is stored. */
static const double *stored_load(const System *s) {
  if (!s->map.fixed) return s->load;
  double *lifted = NEW(s->model->system_memory, double, s->size);
  rda_matrix_lift(s->matrix, s->load, lifted);
  return lifted;
}

void system_review(System *s) {
  SolveSummary *summary = &s->summary;
  if (s->loads) summary->round_off = solution_round_off(s);
  if (s->equation->purpose == FOR_SOLUTION) refine_solution(s, &s->equation->residual);
  if (s->loads) summary->round_off = fmax(summary->round_off, source_round_off(s));

  if (s->loads) check_compatibility(s);

  const RdaMatrixInfo info = rda_matrix_info(s->matrix);
  summary->unknowns = 0;
  for (int f = 0; f < s->equation->count; f++) summary->unknowns += unknown_count(s->model, s->equation->unknowns[f]);
  summary->nonzeros = info.nonzeros / system_width(s) / system_width(s);
  summary->assembly_flops = info.flops;
  penalty_report(s);
  if (s->loads) warn_of_rough_pressure(s->discrete);
  warn_of_curved_rollers(s);
  for (int i = 0; !s->is_linear && i < s->equation->ops.count; i++)
    warn_of_changing_sign(s->model, s->equation->ops.items[i].scheme, s->equation->ops.items[i].at);
}

SolveSummary system_finish(System *s) {
  system_release_solver(s);
  if (s->loads)
    s->model->last_system =
        (LastSystem){s->matrix, stored_load(s), s->solution, s->size / system_width(s), system_is_complex(s)};
  else system_discard(s);
  return s->summary;
}

SolveSummary solve_steady(Model *m, Evaluator *ev, const Equation *equation, Inquiry *inquiry) {
  Discrete *d = discretise(m, ev, equation, (StepsAhead){0});
  add_upwinding(d);
  System *s = system_create(d, &d->equation.residual);
  system_solve(s, true);
  for (int round = 0; load_is_unsettled(s, round); round++) system_solve(s, false);

  Lag lag = lag_create(d, false);
  lag_observe(&lag);
  lag_judge(&lag);
  system_review(s);
  warn_of_magnified_gradients(s);
  estimate_error(s, equation, NULL, inquiry);
  return system_finish(s);
}
