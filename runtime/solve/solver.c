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

static RdaSolver *wrap(const RdaMatrix *matrix, Backend *backend, RdaError *error) {
  RdaSolver *solver = backend ? malloc(sizeof *solver) : NULL;
  if (solver) *solver = (RdaSolver){matrix, backend};
  if (backend && !solver && !FAIL_MEMORY(error)) backend->destroy(backend);
  return solver;
}

RdaSolver *rda_solver_create(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error) {
  return wrap(matrix, create_backend(matrix, method, cluster, error), error);
}

RdaSolver *rda_solver_create_guide(RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error) {
  matrix->is_guide = true;
  return rda_solver_create(matrix, RDA_MULTIGRID, cluster, error);
}

RdaSolver *rda_solver_create_split(const RdaMatrix *matrix, const RdaGuide *guide, const RdaCluster *cluster,
                                   RdaError *error) {
  if (matrix->potential == 1 && matrix->layout.count <= 3 && matrix->info.symmetric && !matrix->constraint_count &&
      guide->solver->backend->precondition && guide->solver->matrix->info.size == matrix->offsets[1])
    return wrap(matrix, split_create(matrix, guide, cluster, error), error);
  error_set(error, RDA_INVALID,
            "this takes a symmetric split matrix without constraints, and multigrid for its vector");
  return NULL;
}

bool rda_solver_solve(RdaSolver *solver, const double *load, double *solution, int *iterations, RdaError *error) {
  if (!solver->backend->solve(solver->backend, load, solution, iterations, error)) return false;
  for (int64_t i = 0; i < solver->matrix->info.size; i++)
    if (!isfinite(solution[i])) return FAIL(error, RDA_SINGULAR, "the matrix is singular, or the solution overflows");
  return true;
}

bool rda_solver_correct(RdaSolver *solver, const double *load, double *correction, RdaError *error) {
  solver->backend->correcting = true;
  const bool ok = rda_solver_solve(solver, load, correction, &(int){0}, error);
  solver->backend->correcting = false;
  return ok;
}

void rda_solver_free(RdaSolver *solver) {
  if (solver) solver->backend->destroy(solver->backend);
  free(solver);
}
