/* Picks the backend, and judges what it returns. */
#include "cluster/cluster.h"
#include "solve/backend.h"

#include <float.h>

struct RdaSolver {
  const RdaMatrix *matrix;
  Backend *backend;
};

static Backend *create_backend(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error) {
  const bool definite = method == RDA_CHOLMOD || method == RDA_MULTIGRID || method == RDA_MUMPS_CHOLESKY;
  const bool petsc = method >= RDA_MUMPS || matrix->mesh->cluster;
  if (definite && !matrix->info.symmetric) error_set(error, RDA_INVALID, "the matrix is not symmetric");
  else if (definite && matrix->constraint_count) (void)FAIL_INDEFINITE(error);
  else if (method == RDA_MULTIGRID && matrix->layout.count > 1) error_set(error, RDA_INVALID, "multigrid takes a single unknown");
  else if (petsc && (!cluster || method < RDA_MULTIGRID)) error_set(error, RDA_INVALID, "a distributed matrix needs MUMPS or multigrid, and MUMPS needs a cluster");
  else if (petsc) return cluster_backend(cluster, matrix, method, error);
  else if (method == RDA_MULTIGRID) return multigrid_create(matrix, error);
  else return method == RDA_CHOLMOD ? cholesky_create(matrix, error) : lu_create(matrix, method, error);
  return NULL;
}

RdaSolver *rda_solver_create(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error) {
  RdaSolver *solver = malloc(sizeof *solver);
  if (solver) *solver = (RdaSolver){matrix, create_backend(matrix, method, cluster, error)};
  if ((solver || FAIL_MEMORY(error)) && solver->backend) return solver;
  free(solver);
  return NULL;
}

bool rda_solver_solve(RdaSolver *solver, const double *load, double *solution, int *iterations, RdaError *error) {
  if (!solver->backend->solve(solver->backend, load, solution, iterations, error)) return false;
  for (int64_t i = 0; i < solver->matrix->info.size; i++)
    if (!isfinite(solution[i])) return FAIL(error, RDA_SINGULAR, "the matrix is singular, or the solution overflows");
  return true;
}

/* The largest share of an unknown's size that the change has. */
static double relative_change(const RdaMatrix *matrix, const double *x, const double *change, const double *weights) {
  double size = 0, moved = 0;
  for (int64_t i = 0; i < matrix->offsets[matrix->layout.count]; i++) {
    size += weights[i] * x[i] * x[i];
    moved += weights[i] * change[i] * change[i];
  }
  return moved > 0 ? sqrt(moved / size) : 0;
}

/* Solves for the effect of errors of one rounding in each entry of the matrix, acting on x. */
static bool perturb(RdaSolver *solver, const double *x, uint64_t seed, double *work, double *change, RdaError *error) {
  const int64_t size = solver->matrix->info.size;
  for (int64_t i = 0; i < size; i++) change[i] = fabs(x[i]);
  matrix_multiply(solver->matrix, true, change, work);
  for (int64_t i = 0; i < size; i++) work[i] *= DBL_EPSILON * noise_at((uint64_t)i + seed * (uint64_t)size);
  int iterations;
  return rda_solver_solve(solver, work, change, &iterations, error);
}

bool rda_solver_noise(RdaSolver *solver, const double *solution, double *share, RdaError *error) {
  const RdaMatrix *matrix = solver->matrix;
  const size_t size = (size_t)matrix->info.size;
  *share = 0;
  if (solver->backend->iterative) return true;
  Pool pool = {0};
  double *noise = TAKE(&pool, double, size), *work = TAKE(&pool, double, size), *again = TAKE(&pool, double, size), *weights = TAKE(&pool, double, size);
  bool ok = (!pool.failed || FAIL_MEMORY(error)) && perturb(solver, solution, 0, work, noise, error);
  /* Values at barycentres have a size that means something; the high coefficients of a whole cell do not. */
  for (int f = 0; ok && f < matrix->layout.count; f++)
    for (int c = 0; c < matrix->mesh->cell_count; c++)
      for (int a = 0; a < matrix->layout.components[f]; a++) weights[matrix->offsets[f] + (int64_t)matrix->layout.spaces[f]->first_node[c] * matrix->layout.components[f] + a] = 1;
  /* The noise of a singular matrix is a null vector, which is as sensitive as can be. A second opinion guards against a
   * lucky draw, and is asked only if the first raises doubt. */
  double doubt = *share = ok ? relative_change(matrix, solution, noise, weights) : 0;
  for (uint64_t seed = 1; ok && doubt > 1e-9 && seed <= 2; seed++) {
    ok = perturb(solver, noise, seed, work, again, error) && (relative_change(matrix, noise, again, weights) < 0.05 || FAIL_SINGULAR(error));
    doubt = ok && relative_change(matrix, noise, again, weights) > 1e-5;
  }
  pool_free(&pool);
  return ok;
}

void rda_solver_free(RdaSolver *solver) {
  if (solver) solver->backend->destroy(solver->backend);
  free(solver);
}
