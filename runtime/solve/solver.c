/* Picks the backend. */
#include "cluster/cluster.h"
#include "solve/backend.h"

static Backend *create_backend(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error) {
  const bool definite = method == RDA_CHOLMOD || method == RDA_MULTIGRID || method == RDA_MUMPS_CHOLESKY;
  const bool petsc = method >= RDA_MUMPS || matrix->mesh->cluster;
  if (definite && !matrix->info.symmetric) error_set(error, RDA_INVALID, "the matrix is not symmetric");
  else if (definite && matrix->constraint_count) (void)FAIL_INDEFINITE(error);
  else if (method == RDA_MULTIGRID && matrix->layout.count > 1)
    error_set(error, RDA_INVALID, "multigrid takes a single unknown");
  else if (petsc && (!cluster || method < RDA_MULTIGRID))
    error_set(error, RDA_INVALID, "a distributed matrix needs MUMPS or multigrid, and MUMPS needs a cluster");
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

void rda_solver_free(RdaSolver *solver) {
  if (solver) solver->backend->destroy(solver->backend);
  free(solver);
}
