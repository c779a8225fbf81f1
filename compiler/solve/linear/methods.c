/* Calls the runtime's solvers, and says why a matrix is singular. */
#include "solve/linear/methods.h"

#include "discretise/null_space.h"
#include "model/owned.h"
#include "solve/linear/choice.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* In a step of Slurm, Open MPI may end the process instead of returning an error. */
static bool gains_by_cluster(const RdaMatrix *matrix, RdaMethod method) {
  return method == RDA_MULTIGRID && rda_solver_wants_cluster(matrix) && !getenv("SLURM_STEP_ID");
}

RdaSolver *solver_create(Model *m, const RdaMatrix *matrix, RdaMethod method, RdaError *error) {
  Ranks *ranks = m->ranks;
  const bool needs_cluster = method == RDA_MUMPS || method == RDA_MUMPS_CHOLESKY;
  if (needs_cluster && !ranks->cluster) ranks->cluster = rda_cluster_open(ranks->module, error);
  if (needs_cluster && !ranks->cluster) return NULL;
  if (!ranks->cluster && gains_by_cluster(matrix, method))
    ranks->cluster = rda_cluster_open(ranks->module, &(RdaError){0});
  return own_solver(m->scratch, rda_solver_create(matrix, method, ranks->cluster, error));
}

static const char *const METHOD_NAMES[] = {[RDA_KLU] = "klu",
                                           [RDA_CHOLMOD] = "cholmod",
                                           [RDA_UMFPACK] = "umfpack",
                                           [RDA_MULTIGRID] = "multigrid",
                                           [RDA_MUMPS] = "mumps",
                                           [RDA_MUMPS_CHOLESKY] = "mumps",
                                           [RDA_SERIAL_MUMPS] = "mumps",
                                           [RDA_FRONTAL] = "frontal",
                                           [RDA_SCHUR] = "schur",
                                           [RDA_SUPERNODAL] = "supernodal",
                                           [RDA_COMPLEX_SUPERNODAL] = "supernodal"};

static RdaSolver *schur_create(const System *s, RdaError *error) {
  static const double LEAST_ACCURACY = 1e-4, OF_TOLERANCE = 1e-2;
  const double tolerance = s->model->tolerance;
  const RdaSchurOptions options = {s->discrete->scales.least_mass,
                                   tolerance > 0 ? fmin(LEAST_ACCURACY, OF_TOLERANCE * tolerance) : LEAST_ACCURACY};
  return own_solver(s->model->scratch, rda_solver_create_schur(s->matrix, &options, error));
}

RdaStatus attempt_method(System *s, RdaMethod method, bool solves, RdaError *error) {
  arena_release(s->model->scratch, s->solver);
  s->summary.solver = METHOD_NAMES[s->method = method];
  *error = (RdaError){0};

  s->solver = method == RDA_SCHUR ? schur_create(s, error) : solver_create(s->model, s->matrix, method, error);
  if (!s->solver) return error->status;
  const bool ok =
      !solves || !s->loads || rda_solver_solve(s->solver, s->load, s->solution, &s->summary.iterations, error);
  if (rda_solver_can_update(s->solver) || method == RDA_SCHUR)
    s->summary.solver = METHOD_NAMES[rda_solver_updated_method(s->solver)];
  return ok ? RDA_OK : error->status;
}

/* A regularised matrix is too near to singular for old factors, and a small one is factorised in no time. */
bool can_update(const System *s) {
  return s->solver && s->loads && s->equation->solver == SOLVER_AUTO && !s->discrete->is_regularised &&
         !is_small(s, s->matrix) && rda_solver_can_update(s->solver);
}

RdaStatus attempt_update(System *s, double tolerance, RdaError *error) {
  arena_release(s->model->system_memory, s->matrix);
  s->matrix = NULL;
  system_assemble(s);

  *error = (RdaError){0};
  rda_solver_update(s->solver, s->matrix, !s->wants_new_factors);
  s->wants_new_factors = false;
  rda_solver_allow(s->solver, tolerance);
  rda_solver_solve(s->solver, s->load, s->solution, &s->summary.iterations, error);
  s->summary.solver = METHOD_NAMES[rda_solver_updated_method(s->solver)];
  return error->status;
}

/* The condition number grows as the power of the derivatives, of the finest detail against the domain. */
static bool outgrows_its_digits(const System *s) {
  const RdaMeshInfo *mesh = &s->model->info;
  const double across = mesh->diameter / pow(mesh->measure / mesh->cell_count, 1.0 / mesh->dim);
  for (int i = 0; i < s->equation->ops.count; i++) {
    const Scheme *scheme = s->equation->ops.items[i].scheme;
    if (pow(across * scheme->problem->setting.order, scheme->expansion.power + 1) * DBL_EPSILON > 1) return true;
  }
  return false;
}

void fail_if_round_off(const System *s) {
  const bool is_by_order = s->verdict == PENALTY_LOST_IN_ROUND_OFF;
  if (!is_by_order && !outgrows_its_digits(s)) return;
  s->model->ranks->all_failed = true;
  fail(s->model->context, s->equation->at,
       "round-off has taken over: %s, and the matrix is too ill-conditioned to solve in double precision; %s",
       is_by_order ? "the order is too high for these cells and derivatives"
                   : "the mesh is too fine for this many derivatives",
       is_by_order ? "lower it"
                   : "take a coarser one, at a higher order. If that fails too, a condition may be missing");
}

void fail_singular(const System *s) {
  fail_if_round_off(s);
  Context *c = s->model->context;
  const Equation *e = s->equation;
  const int count = s->discrete->target_count;
  const char *last = s->discrete->targets[count - 1]->name, *cause;
  if (!s->is_linear) cause = "its linearisation has no inverse at this value; start from another with 'set'";
  else if ((traits(e->unknowns[0]->family)->holds_gradients || (system_has_gauge(s) && e->purpose != FOR_SOLUTION)) &&
           count == 1)
    cause = format(
        c,
        "curls do not see gradients, so '%s' is fixed only up to one wherever the equation has no term in '%s' itself, "
        "or a tiny one. An 'operator' with no such term settles that by itself",
        last, last);
  else if (!e->constraints.count && e->unknowns[0]->rank && count == 1 && null_motions(s->discrete, 0).has_rotations)
    cause =
        format(c,
               "if the boundary conditions do not stop '%s' from sliding and turning, it is fixed only up to a rigid "
               "motion; hold it, or add: constrain cells(%s[0]) = 0, and the same of its other parts and of its curl",
               last, last);
  else if (count > 1 && !e->constraints.count)
    cause =
        format(c, "an unknown such as '%s' may be fixed only up to a constant; fix that with: constrain cells(%s) = 0",
               last, last);
  else
    cause = format(c,
                   "if no boundary condition gives the value of '%s', it is fixed only up to a constant; give one, or "
                   "add: constrain cells(%s) = 0",
                   last, last);

  s->model->ranks->all_failed = true;
  fail(c, e->at,
       "the matrix is singular, or too ill-conditioned to solve: %s. Other causes are %s, and a mesh so fine for this "
       "order that round-off takes over",
       cause,
       e->ops.count ? "a coefficient that vanishes or meets an eigenvalue"
                    : "a missing face term, an order too low for the derivatives");
}

static void must_solve(const System *s, bool ok, RdaError *error) {
  if (!ok && error->status == RDA_SINGULAR) fail_singular(s);
  model_must(s->model, ok, error);
}

/* Multigrid that has solved for one load may fail on the next, such as a correction's, which is mostly gradients. True
 * if a factorisation has taken over, and the solve is worth another try. */
static bool falls_back(System *s, RdaError *error) {
  if (s->equation->solver != SOLVER_AUTO || s->auxiliary.solver || s->method != RDA_MULTIGRID ||
      (error->status != RDA_NOT_CONVERGED && error->status != RDA_INDEFINITE))
    return false;
  s->summary.iterations = 0;
  const unsigned facts = facts_of_system(s) & ~(unsigned)(MULTIGRID_PAYS | AUXILIARY_PAYS | UNPROVEN);
  for (const Rule *rule = next_rule(s, facts, NULL); rule; rule = next_rule(s, facts, rule))
    if (attempt_method(s, rule->method, false, error) == RDA_OK) return true;
  return false;
}

void solve_for_load(System *s, double *solution) {
  RdaError error = {0};
  model_enter(s->model, STAGE_SOLVE);
  while (!rda_solver_solve(s->solver, s->load, solution, &s->summary.iterations, &error))
    must_solve(s, falls_back(s, &error), &error);
}

void solve_for_correction(System *s, const double *load, double *correction) {
  RdaError error = {0};
  model_enter(s->model, STAGE_SOLVE);
  while (!rda_solver_correct(s->solver, load, correction, &error)) model_must(s->model, falls_back(s, &error), &error);
}

const double *solve_for_form(System *s, const Form *load) {
  double *vector = NEW(s->model->scratch, double, s->size), *response = NEW(s->model->scratch, double, s->size);
  assemble_vector(s, system_lower_load(s, load), vector, NULL);
  clear_fixed_rows(s, vector);
  solve_for_correction(s, vector, response);
  return response;
}

double solution_round_off(System *s) {
  double share = 0;
  RdaError error = {0};
  model_enter(s->model, STAGE_SOLVE);
  while (!rda_solver_noise(s->solver, s->solution, &share, &error)) must_solve(s, falls_back(s, &error), &error);
  return share;
}
