/* Chooses a solver. A matrix that should be definite is tried as such first, since that also proves its penalty. */
#include "driver/splitting.h"
#include "driver/system.h"

#include <math.h>

/* Up to here KLU takes no longer than starting anything else. */
enum { SMALL_SIZE = 1100, SMALL_NONZEROS = 140000 };
enum { GAUGE_STEP = 30, MAX_GAUGE = 100 }; /* for a split whose matrix has more round-off than most */

static void release_solver(void *solver) { rda_solver_free(solver); }

RdaSolver *own_solver(Run *run, RdaSolver *solver) {
  if (solver) context_own(&run->context, solver, release_solver);
  return solver;
}

static SolverChoice choice_of(const Run *run) {
  const Session *session = run->session;
  const SolverChoice choice = session->options.has_solver ? session->options.solver : run->declared.solver;
  return session->distributed && choice >= SOLVER_KLU && choice <= SOLVER_UMFPACK ? SOLVER_MUMPS : choice;
}

RdaMethod definite_method(const Run *run, const System *s, const RdaMatrix *matrix) {
  const SolverChoice choice = choice_of(run);
  if ((choice == SOLVER_MULTIGRID && !s->equation.splitting) ||
      (choice == SOLVER_AUTO && !s->many_solves && !s->equation.loose && rda_solver_prefers_multigrid(matrix)))
    return RDA_MULTIGRID;
  return choice == SOLVER_MUMPS || run->session->distributed ? RDA_MUMPS_CHOLESKY : RDA_CHOLMOD;
}

RdaSolver *solver_create(Run *run, const RdaMatrix *matrix, RdaMethod method, RdaError *error) {
  Session *session = run->session;
  if (method >= RDA_MUMPS && !session->cluster) session->cluster = rda_cluster_open(session->module, error);
  return own_solver(
      run, method < RDA_MUMPS || session->cluster ? rda_solver_create(matrix, method, session->cluster, error) : NULL);
}

static RdaStatus attempt(Run *run, System *s, RdaMethod method, bool solves, RdaError *error) {
  static const char *const names[] = {"klu", "cholmod", "umfpack", "multigrid", "mumps", "mumps"};
  context_release(&run->context, s->solver);
  *error = (RdaError){0};
  row_set(run, "solver", json_string(names[method]));
  s->solver = solver_create(run, s->matrix, method, error);
  if (s->solver && solves && s->loads && rda_solver_solve(s->solver, s->load, s->solution, &s->iterations, error))
    return RDA_OK;
  return error->status;
}

void system_discard(Run *run, System *s) {
  system_release_solver(run, s);
  context_release(&run->context, s->matrix);
  s->matrix = NULL;
}

void system_assemble_matrix(Run *run, System *s) {
  s->matrix = bilinear_assemble(run, s, &s->form, true);
  if (s->equation.splitting) split_stiffen(run, s);
  if (s->loads && s->linear) system_load(run, s, NULL);
  run_stage(run, STAGE_SOLVE);
}

static bool try_definite(Run *run, System *s, bool solves) {
  RdaError error;
  const RdaMethod method = definite_method(run, s, s->matrix),
                  direct = run->session->distributed ? RDA_MUMPS_CHOLESKY : RDA_CHOLMOD;
  RdaStatus status = attempt(run, s, method, solves, &error);
  if (choice_of(run) == SOLVER_AUTO && method == RDA_MULTIGRID && status == RDA_NOT_CONVERGED)
    status = attempt(run, s, direct, solves, &error);
  else if (choice_of(run) == SOLVER_AUTO && method == direct && status == RDA_NO_MEMORY && s->layout.count == 1)
    status = attempt(run, s, RDA_MULTIGRID, solves, &error);
  else if (choice_of(run) == SOLVER_AUTO && status == RDA_NO_MEMORY && guided_applies(s) && !guided_pays(run, s))
    status = guided_solve(run, s, &error);
  run_must(run, status == RDA_OK || status == RDA_INDEFINITE || status == RDA_SINGULAR, &error);
  return status == RDA_OK;
}

void fail_singular(Run *run, const System *s) {
  const Equation *e = &s->equation;
  const int count = equation_target_count(e);
  const char *last = equation_target(e, count - 1)->name;
  const char *cause =
      !s->linear ? "its linearisation has no inverse at this value; start from another with 'set'"
      : count > 1 && !e->constraints.count
          ? format(&run->context,
                   "an unknown such as '%s' may be fixed only up to a constant; fix that with: constrain cells(%s) = 0",
                   last, last)
          : format(&run->context,
                   "if no boundary condition gives the value of '%s', it is fixed only up to a constant; give one, or "
                   "add: constrain cells(%s) = 0",
                   last, last);
  run->agreed = true;
  fail(&run->context, run->statement->at,
       "the matrix is singular, or too ill-conditioned to solve: %s. Other causes are %s, and a mesh so fine for this "
       "order that round-off takes over",
       cause,
       e->scheme ? "a coefficient that vanishes or meets an eigenvalue"
                 : "a missing face term, an order too low for the derivatives");
}

static bool has_penalised_faces(const System *s) {
  const Jacobian *j = &s->form.jacobian;
  for (int i = 0; i < j->parts[RDA_INNER_FACES].count; i++)
    if (leaf_order(&j->parts[RDA_INNER_FACES].items[i].test) > 0) return true;
  return false;
}

/* False if a direct solver has to take over. */
static bool try_guided(Run *run, System *s, bool insists) {
  RdaError error;
  RdaStatus status = guided_solve(run, s, &error);
  if (status == RDA_INDEFINITE && !s->checked) {
    system_discard(run, s);
    s->checked = true;
    s->verdict = penalty_check(run, s, insists);
    if (s->verdict == PENALTY_RAISED) status = guided_solve(run, s, &error);
  }
  run_must(run, status == RDA_OK || (!insists && status != RDA_NO_MEMORY), &error);
  return status == RDA_OK;
}

/* For a split matrix that ought to be definite and is not, though its penalties suffice. */
static bool raise_gauge(Run *run, const System *s) {
  if (!s->linear || s->verdict == PENALTY_TOO_SMALL || run->variables[VARIABLE_GAUGE] >= MAX_GAUGE) return false;
  run->variables[VARIABLE_GAUGE] *= GAUGE_STEP;
  return true;
}

bool system_start(Run *run, System *s) {
  Context *c = &run->context;
  const SolverChoice choice = choice_of(run);
  const bool insists = choice == SOLVER_CHOLMOD || choice == SOLVER_MULTIGRID;
  const Location at = run->session->options.has_solver ? run->statement->at : run->declared.solver_at;
  if (guided_applies(s) && (choice == SOLVER_MULTIGRID || (choice == SOLVER_AUTO && guided_pays(run, s))) &&
      try_guided(run, s, insists))
    return true;

  system_discard(run, s);
  system_assemble_matrix(run, s);
  const RdaMatrixInfo info = rda_matrix_info(s->matrix);
  const bool small = info.size <= SMALL_SIZE && info.nonzeros <= SMALL_NONZEROS && !run->session->distributed;
  const RdaMethod general = choice == SOLVER_MUMPS || run->session->distributed        ? RDA_MUMPS
                            : choice == SOLVER_KLU || (choice == SOLVER_AUTO && small) ? RDA_KLU
                                                                                       : RDA_UMFPACK;
  const bool wants_general = choice == SOLVER_KLU || choice == SOLVER_UMFPACK || (choice == SOLVER_AUTO && small);
  const int targets = equation_target_count(&s->equation);
  const bool may_be_definite =
      info.symmetric && !s->equation.constraints.count && (targets == 1 || !s->equation.scheme);
  /* A mass of the other sign makes the potential's block negative, however small it is; so may an eigenvalue's shift.
   */
  const bool opposed = s->equation.splitting && (s->equation.splitting->scales.mass_opposes || !s->loads);
  if (insists && (!may_be_definite || (choice == SOLVER_MULTIGRID && targets > 1)))
    fail(c, at, "%s needs a symmetric definite matrix%s, and this one is %s; use auto, klu or umfpack",
         solver_names[choice], choice == SOLVER_MULTIGRID ? " of one unknown" : "",
         !info.symmetric ? "not symmetric" : "indefinite, or that of a system");

  const bool tries_definite = may_be_definite && !(wants_general && s->checked && !s->equation.splitting);
  const bool definite = tries_definite && try_definite(run, s, !wants_general);
  /* A short time step adds so much mass that a definite matrix proves nothing. */
  const bool doubtful = !s->checked && (!definite || run->statement->kind == TREE_EVOLVE);
  s->checked = true;
  if (doubtful && s->equation.scheme) s->verdict = penalty_check(run, s, insists);
  if (doubtful && s->verdict == PENALTY_RAISED) return system_start(run, s);
  if (tries_definite && !definite && s->equation.splitting && !opposed && raise_gauge(run, s))
    return system_start(run, s);

  const char *advice = has_penalised_faces(s) && !s->equation.scheme
                           ? "; if this is an interior penalty form that should be, its penalty is too small"
                           : "";
  if (!definite && insists && !opposed)
    fail(c, at,
         "%s needs a positive definite matrix, and this one is indefinite or singular%s; klu and umfpack take "
         "indefinite ones",
         solver_names[choice], advice);
  if (doubtful && !definite && may_be_definite && *advice && s->layout.count == 1 && s->linear && s->loads)
    run_warn(run, run->statement->at, "the matrix is symmetric but not positive definite%s", advice);
  run_stage(run, STAGE_SOLVE);
  RdaError error = {0};
  const RdaStatus status = definite && !wants_general ? RDA_OK : attempt(run, s, general, true, &error);
  run_must(run, status == RDA_OK || status == RDA_SINGULAR, &error);
  return status == RDA_OK;
}

static void must_solve(Run *run, const System *s, bool ok, RdaError *error) {
  if (!ok && error->status == RDA_SINGULAR) fail_singular(run, s);
  run_must(run, ok, error);
}

void system_solve(Run *run, System *s, double *solution) {
  RdaError error = {0};
  run_stage(run, STAGE_SOLVE);
  must_solve(run, s, rda_solver_solve(s->solver, s->load, solution, &s->iterations, &error), &error);
}

void system_check_noise(Run *run, System *s, const double *solution) {
  RdaError error = {0};
  run_stage(run, STAGE_SOLVE);
  must_solve(run, s, rda_solver_noise(s->solver, solution, &run->noise, &error), &error);
  if (s->equation.splitting) run->noise = fmax(run->noise, split_source_noise(run, s));
}
