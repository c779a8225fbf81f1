/* A matrix that should be definite is tried as such first, since that also proves its penalty. If it is not, the
 * penalty is tested by itself. Either it can be raised, and all starts again, or a general solver takes over. */
#include "solve/strategy.h"

#include "solve/guided.h"
#include "solve/methods.h"
#include "solve/penalty.h"

enum { GAUGE_STEP = 30, MAX_GAUGE = 100 }; /* for a split whose matrix has more round-off than most */

typedef enum { SOLVED, SINGULAR, START_AGAIN } Outcome;

/* Whether the user has named a solver that takes only definite matrices. */
static bool insists(const System *s) {
  return solver_choice(s) == SOLVER_CHOLMOD || solver_choice(s) == SOLVER_MULTIGRID;
}

/* Whether the penalty was untested, and has been raised. */
static bool test_penalty(System *s) {
  if (s->verdict != PENALTY_UNTESTED) return false;
  s->verdict = penalty_check(s, insists(s));
  return s->verdict == PENALTY_RAISED;
}

/* False if a direct solver has to take over. */
static bool try_guided(System *s) {
  const SolverChoice choice = solver_choice(s);
  if (!guided_applies(s) || !(choice == SOLVER_MULTIGRID || (choice == SOLVER_AUTO && guided_pays(s)))) return false;

  RdaError error;
  RdaStatus status = guided_solve(s, &error);
  if (status == RDA_INDEFINITE && s->verdict == PENALTY_UNTESTED) {
    system_discard(s);
    if (test_penalty(s)) status = guided_solve(s, &error);
  }
  model_must(s->model, status == RDA_OK || (!insists(s) && status != RDA_NO_MEMORY), &error);
  return status == RDA_OK;
}

/* Left to itself, it falls back from multigrid that stalls, and from a factorisation that does not fit. */
static bool try_definite(System *s, bool solves) {
  RdaError error;
  const RdaMethod method = definite_method(s, s->matrix);
  RdaStatus status = attempt_method(s, method, solves, &error);

  if (solver_choice(s) == SOLVER_AUTO) {
    if (method == RDA_MULTIGRID && status == RDA_NOT_CONVERGED)
      status = attempt_method(s, cholesky_method(s), solves, &error);
    else if (method != RDA_MULTIGRID && status == RDA_NO_MEMORY && s->layout.count == 1)
      status = attempt_method(s, RDA_MULTIGRID, solves, &error);
    else if (status == RDA_NO_MEMORY && guided_applies(s) && !guided_pays(s)) status = guided_solve(s, &error);
  }
  model_must(s->model, status == RDA_OK || status == RDA_INDEFINITE || status == RDA_SINGULAR, &error);
  return status == RDA_OK;
}

/* The same for a complex symmetric matrix, whose parts may each be definite. */
static bool try_lossy(System *s) {
  if (!rda_solver_is_lossy(s->matrix) || definite_method(s, s->matrix) != RDA_MULTIGRID) return false;
  RdaError error;
  const RdaStatus status = attempt_method(s, RDA_MULTIGRID, true, &error);
  if (status == RDA_INDEFINITE && insists(s))
    fail(
        s->model->context, s->equation->solver_at,
        "multigrid needs a complex matrix whose real and imaginary parts each keep one sign, and this one is like that "
        "of a wave; use auto, klu or umfpack");
  model_must(s->model, status == RDA_OK || (!insists(s) && status != RDA_NO_MEMORY), &error);
  return status == RDA_OK;
}

static Outcome solve_general(System *s) {
  model_enter(s->model, STAGE_SOLVE);
  RdaError error;
  const RdaStatus status = attempt_method(s, general_method(s), true, &error);
  model_must(s->model, status == RDA_OK || status == RDA_SINGULAR, &error);
  return status == RDA_OK ? SOLVED : SINGULAR;
}

/* As an operator on several unknowns is. */
static bool is_saddle_point(const Equation *e) {
  for (int i = 0; i < e->inlays.count; i++)
    if (e->inlays.items[i].scheme->expansion.count > 1) return true;
  return false;
}

/* Fails if the user's solver cannot take the matrix. */
static bool may_be_definite(const System *s) {
  const Equation *e = s->equation;
  const bool is_symmetric = rda_matrix_info(s->matrix).symmetric, is_single = s->discrete->target_count == 1,
             may_be = is_symmetric && !e->constraints.count && !is_saddle_point(e),
             needs_single = solver_choice(s) == SOLVER_MULTIGRID;
  if (insists(s) && (!may_be || (needs_single && !is_single)))
    fail(s->model->context, e->solver_at,
         "%s needs a symmetric definite matrix%s, and this one is %s; use auto, klu or umfpack",
         solver_names[solver_choice(s)], needs_single ? " of one unknown" : "",
         system_is_complex(s) ? "complex"
         : is_symmetric       ? "indefinite, or that of a system"
                              : "not symmetric");
  return may_be;
}

/* A mass of the other sign makes the potential's block negative, however small it is; so may an eigenvalue's shift. */
static bool potential_is_opposed(const System *s) {
  return s->equation->splits && (s->discrete->scales.mass_opposes || s->equation->purpose == FOR_MODES);
}

/* For a split matrix that ought to be definite and is not, though its penalties suffice. */
static bool raise_gauge(const System *s) {
  double *gauge = &s->model->variables[VARIABLE_GAUGE];
  if (!s->equation->splits || potential_is_opposed(s) || !s->is_linear || s->verdict == PENALTY_TOO_SMALL ||
      *gauge >= MAX_GAUGE)
    return false;
  *gauge *= GAUGE_STEP;
  return true;
}

static bool looks_like_interior_penalty(const System *s) {
  const Jacobian *j = &s->form.jacobian;
  for (int i = 0; !s->equation->inlays.count && i < j->parts[RDA_INNER_FACES].count; i++)
    if (leaf_order(&j->parts[RDA_INNER_FACES].items[i].test) > 0) return true;
  return false;
}

static void object_to_indefinite(const System *s, bool is_news) {
  Context *c = s->model->context;
  const char *advice = looks_like_interior_penalty(s)
                           ? "; if this is an interior penalty form that should be, its penalty is too small"
                           : "";
  if (insists(s) && !potential_is_opposed(s)) fail_if_round_off(s);
  if (insists(s) && !potential_is_opposed(s))
    fail(c, s->equation->solver_at,
         "%s needs a positive definite matrix, and this one is indefinite or singular%s; klu and umfpack take "
         "indefinite ones",
         solver_names[solver_choice(s)], advice);
  if (is_news && *advice && s->layout.count == 1 && s->is_linear && s->loads)
    complain(c, SEVERITY_WARNING, s->equation->at, "the matrix is symmetric but not positive definite%s", advice);
}

static Outcome try_once(System *s) {
  if (try_guided(s)) return SOLVED;
  system_discard(s);
  system_assemble(s);
  if (try_lossy(s)) return test_penalty(s) ? START_AGAIN : SOLVED;

  const SolverChoice choice = solver_choice(s);
  const bool wants_general = choice == SOLVER_KLU || choice == SOLVER_UMFPACK || (choice == SOLVER_AUTO && is_small(s)),
             is_first = s->verdict == PENALTY_UNTESTED,
             tries_definite = may_be_definite(s) && (is_first || !wants_general || s->equation->splits),
             is_definite = tries_definite && try_definite(s, !wants_general);

  /* A short time step adds so much mass that a definite matrix proves nothing. */
  if (is_first && is_definite && s->equation->purpose != FOR_TIME_STEPS) s->verdict = PENALTY_FINE;
  if (test_penalty(s)) return START_AGAIN;

  if (tries_definite && !is_definite) {
    if (raise_gauge(s)) return START_AGAIN;
    object_to_indefinite(s, is_first);
  }
  return is_definite && !wants_general ? SOLVED : solve_general(s);
}

bool system_start(System *s, double tolerance) {
  if (can_update(s)) {
    RdaError error;
    const RdaStatus status = attempt_update(s, tolerance, &error);
    model_must(s->model, status == RDA_OK || status == RDA_SINGULAR, &error);
    return status == RDA_OK;
  }

  Outcome outcome = try_once(s);
  while (outcome == START_AGAIN) outcome = try_once(s);
  return outcome == SOLVED;
}
