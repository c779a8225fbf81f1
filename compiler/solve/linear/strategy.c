/* A matrix that should be definite is tried as such first, since that also proves its penalty. If it is not, the
 * penalty is tested by itself. Either it can be raised, and all starts again, or a general solver takes over. */
#include "solve/linear/strategy.h"

#include "solve/linear/choice.h"
#include "solve/linear/methods.h"
#include "solve/linear/penalty.h"

enum { GAUGE_STEP = 30, MAX_GAUGE = 100 }; /* for a matrix that has more round-off than most */

typedef enum { SOLVED, SINGULAR, START_AGAIN, GO_ON } Outcome;

/* Whether the user has named a solver that takes only definite matrices. */
static bool insists(const System *s) {
  return s->equation->solver == SOLVER_MULTIGRID ||
         (s->equation->solver == SOLVER_CHOLMOD && !s->model->ranks->distributed);
}

/* Whether the penalty was untested, and has been raised. */
static bool test_penalty(System *s) {
  if (s->verdict != PENALTY_UNTESTED) return false;
  s->verdict = penalty_check(s, insists(s));
  return s->verdict == PENALTY_RAISED;
}

/* For a matrix that ought to be definite and is not, though its penalties suffice. */
static bool raise_gauge(const System *s, unsigned facts) {
  double *gauge = &s->model->variables[VARIABLE_GAUGE];
  if (!(facts & HAS_GAUGE) || facts & OPPOSED || !s->is_linear || s->verdict == PENALTY_TOO_SMALL ||
      *gauge >= MAX_GAUGE)
    return false;
  *gauge *= GAUGE_STEP;
  return true;
}

static _Noreturn void refuse_solver(const System *s) {
  Context *c = s->model->context;
  const Equation *e = s->equation;
  const unsigned facts = facts_of_system(s);
  const char *name = solver_names[e->solver];
  if (facts & LOSSY && e->solver == SOLVER_MULTIGRID)
    fail(
        c, e->solver_at,
        "multigrid needs a complex matrix whose real and imaginary parts each keep one sign, and this one is like that "
        "of a wave; use auto, klu or umfpack");
  if (facts & DEFINITE && (e->solver == SOLVER_CHOLMOD || facts & (ONE_UNKNOWN | HAS_GAUGE))) {
    fail_if_round_off(s);
    fail(c, e->solver_at,
         "%s needs a positive definite matrix, and this one is indefinite or singular; klu and umfpack take indefinite "
         "ones",
         name);
  }
  fail(c, e->solver_at, "%s needs a symmetric definite matrix%s, and this one is %s; use auto, klu or umfpack", name,
       e->solver == SOLVER_MULTIGRID ? " of one unknown" : "",
       system_is_complex(s)                    ? "complex"
       : !rda_matrix_info(s->matrix).symmetric ? "not symmetric"
       : e->count > s->discrete->target_count && !system_has_gauge(s)
           ? "indefinite, as a nearly incompressible solid needs a pressure"
           : "indefinite, or that of a system");
}

typedef struct {
  unsigned facts;
  bool was_indefinite;
  RdaError error; /* of the last rule */
} Trial;

static Outcome try_in_blocks(System *s, Trial *t) {
  const RdaStatus status = solve_in_blocks(s, &t->error);
  if (status == RDA_OK) return SOLVED;
  system_discard(s);
  if (status == RDA_INDEFINITE && test_penalty(s)) return START_AGAIN;
  model_must(s->model, !insists(s) && status != RDA_NO_MEMORY && !(t->facts & NO_ROOM), &t->error);
  return GO_ON;
}

static Outcome try_definite(System *s, const Rule *rule, Trial *t) {
  const RdaStatus status = attempt_method(s, rule->method, rule->use == SOLVE, &t->error);
  model_must(s->model, status != RDA_INVALID && status != RDA_IO, &t->error);
  if (status == RDA_NO_MEMORY) t->facts |= NO_ROOM;
  if (status == RDA_INDEFINITE || status == RDA_SINGULAR) {
    t->was_indefinite = true;
    t->facts &= ~(unsigned)DEFINITE;
  }
  if (status != RDA_OK) return GO_ON;

  /* A short time step adds so much mass that a definite matrix proves nothing. */
  if (s->verdict == PENALTY_UNTESTED && t->facts & DEFINITE && s->equation->purpose != FOR_TIME_STEPS)
    s->verdict = PENALTY_FINE;
  return test_penalty(s) ? START_AGAIN : rule->use == SOLVE ? SOLVED : GO_ON;
}

/* `rule` is NULL if none is left. */
static Outcome try_last(System *s, const Rule *rule, Trial *t) {
  model_must(s->model, rule || !(t->facts & NO_ROOM || t->error.status == RDA_NOT_CONVERGED), &t->error);
  if ((rule || t->was_indefinite) && test_penalty(s)) return START_AGAIN;
  if (t->was_indefinite && raise_gauge(s, t->facts)) return START_AGAIN;
  if (!rule) refuse_solver(s);

  model_enter(s->model, STAGE_SOLVE);
  const RdaStatus status = attempt_method(s, rule->method, true, &t->error);
  model_must(s->model, status == RDA_OK || status == RDA_SINGULAR, &t->error);
  return status == RDA_OK ? SOLVED : SINGULAR;
}

/* Only the first rules need no matrix. */
static Outcome try_once(System *s) {
  system_discard(s);
  Trial t = {.facts = facts_of_system(s)};
  const Rule *rule = next_rule(s, t.facts, NULL);
  Outcome outcome = rule ? try_in_blocks(s, &t) : GO_ON;
  if (outcome != GO_ON) return outcome;

  system_assemble(s);
  t = (Trial){.facts = facts_of_system(s)};
  while (outcome == GO_ON) {
    rule = next_rule(s, t.facts, rule);
    if (rule && rule->use == SOLVE_IN_BLOCKS) outcome = try_in_blocks(s, &t);
    else outcome = rule && rule->needs & (DEFINITE | LOSSY) ? try_definite(s, rule, &t) : try_last(s, rule, &t);
  }
  return outcome;
}

bool system_start(System *s, double tolerance) {
  if (can_update(s)) {
    RdaError error;
    const RdaStatus status = attempt_update(s, tolerance, &error);
    model_must(s->model, status == RDA_OK || status == RDA_SINGULAR, &error);
    return status == RDA_OK;
  }

  s->wants_new_factors = false;
  Outcome outcome = try_once(s);
  while (outcome == START_AGAIN) outcome = try_once(s);
  return outcome == SOLVED;
}
