/* The way into every solver: checks that a method suits the matrix, picks its backend, and lets no solution out that is
 * not finite. */
#include "solve/solver.h"

#include "cluster/cluster.h"
#include "solve/direct/direct.h"
#include "solve/multigrid/multigrid.h"
#include "solve/refine.h"

#include <assert.h>

static bool is_petsc_mumps(RdaMethod method) { return method == RDA_MUMPS || method == RDA_MUMPS_CHOLESKY; }

static bool needs_petsc(const RdaMatrix *matrix, RdaMethod method) {
  return is_petsc_mumps(method) || matrix->mesh->cluster;
}

static bool check_method(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error) {
  const bool definite =
      method == RDA_CHOLMOD || method == RDA_SUPERNODAL || method == RDA_MULTIGRID || method == RDA_MUMPS_CHOLESKY;
  if (definite && !matrix->info.symmetric && !(method == RDA_MULTIGRID && lossy_takes(matrix)))
    return FAIL(error, RDA_INVALID, "the matrix is not symmetric");
  if (definite && matrix->constraint_count) return FAIL_INDEFINITE(error);

  if (method == RDA_MULTIGRID && matrix->layout.count > 1)
    return FAIL(error, RDA_INVALID, "multigrid takes a single unknown");
  const bool by_order = method == RDA_MULTIGRID && space_has_order_levels(matrix->layout.spaces[0]);
  if (method == RDA_MULTIGRID && !by_order && !space_has_coarse_levels(matrix->layout.spaces[0]))
    return FAIL(error, RDA_INVALID, "this space has no coarse levels for multigrid");

  if (needs_petsc(matrix, method) && !(cluster && (method == RDA_MULTIGRID || is_petsc_mumps(method))))
    return FAIL(error, RDA_INVALID, "a distributed matrix needs MUMPS or multigrid, and MUMPS needs a cluster");
  return true;
}

static Backend *distributed_order_multigrid(const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error) {
  Pool pool = {0};
  OrderLevels levels;
  const bool is_ready =
      rda_cluster_agree(cluster, space_order_levels(matrix->layout.spaces[0], &pool, &levels) || FAIL_MEMORY(error),
                        error) &&
      check_gradients(matrix, error);
  Backend *backend = is_ready ? cluster_backend(cluster, matrix, RDA_MULTIGRID, &levels, error) : NULL;
  pool_free(&pool);

  if (!backend || check_known_solution(matrix, backend, error)) return backend;
  backend->destroy(backend);
  return NULL;
}

static Backend *create_backend(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error) {
  if (!check_method(matrix, method, cluster, error)) return NULL;
  if (method == RDA_MULTIGRID && matrix->is_complex) return lossy_create(matrix, cluster, error);
  if (method == RDA_MULTIGRID && space_has_order_levels(matrix->layout.spaces[0]))
    return matrix->mesh->cluster ? distributed_order_multigrid(matrix, cluster, error)
                                 : two_level_create(matrix, cluster, error);
  if (is_petsc_mumps(method) || cluster_is_steered(matrix->mesh->cluster))
    return cluster_backend(cluster, matrix, method, NULL, error);
  return method == RDA_MULTIGRID ? multigrid_create(matrix, error) : recycler_create(matrix, method, error);
}

bool rda_solver_prefers_multigrid(const RdaMatrix *matrix) {
  if (matrix->layout.count > 1 || (matrix->is_complex && !lossy_takes(matrix))) return false;
  return space_has_order_levels(matrix->layout.spaces[0]) ? two_level_pays(matrix) : multigrid_pays(matrix);
}

bool rda_solver_is_lossy(const RdaMatrix *matrix) { return lossy_takes(matrix); }

bool rda_solver_wants_cluster(const RdaMatrix *matrix) {
  return matrix->layout.count == 1 && space_has_order_levels(matrix->layout.spaces[0]) &&
         two_level_wants_algebraic(matrix);
}

RdaSolver *solver_of_backend(const RdaMatrix *matrix, Backend *backend, RdaError *error) {
  if (!backend) return NULL;
  RdaSolver *solver = malloc(sizeof *solver + (matrix->fixed ? (size_t)matrix->info.size * sizeof(double) : 0));
  if (!solver) {
    (void)FAIL_MEMORY(error);
    backend->destroy(backend);
    return NULL;
  }
  *solver = (RdaSolver){matrix, backend};
  return solver;
}

RdaSolver *rda_solver_create(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error) {
  return solver_of_backend(matrix, create_backend(matrix, method, cluster, error), error);
}

RdaSolver *rda_solver_create_rich_multigrid(RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error) {
  matrix->wants_rich_levels = true;
  return rda_solver_create(matrix, RDA_MULTIGRID, cluster, error);
}

bool rda_solver_can_update(const RdaSolver *solver) { return solver->backend->update; }

void rda_solver_update(RdaSolver *solver, const RdaMatrix *matrix, bool tries_old_factors) {
  assert(rda_solver_can_update(solver));
  solver->matrix = matrix;
  solver->backend->update(solver->backend, matrix, tries_old_factors);
}

void rda_solver_allow(RdaSolver *solver, double tolerance) { solver->backend->tolerance = tolerance; }

RdaMethod rda_solver_updated_method(const RdaSolver *solver) { return solver->backend->method; }

bool solver_invert(RdaSolver *solver, const double *load, double *solution, int *iterations, RdaError *error) {
  Backend *backend = solver->backend;
  if (!(backend->iterative && solver->matrix->layout.count == 1 && !solver->matrix->constraint_count
            ? solve_iteratively(solver->matrix, backend, load, solution, iterations, error)
            : backend->solve(backend, load, solution, iterations, error)))
    return false;
  for (int64_t i = 0; i < solver->matrix->info.size; i++)
    if (!isfinite(solution[i])) return FAIL(error, RDA_SINGULAR, "the matrix is singular, or the solution overflows");
  return true;
}

bool rda_solver_solve(RdaSolver *solver, const double *load, double *solution, int *iterations, RdaError *error) {
  if (solver->matrix->fixed) rda_matrix_lift(solver->matrix, load, solver->lifted);
  return solver_invert(solver, solver->matrix->fixed ? solver->lifted : load, solution, iterations, error);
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
