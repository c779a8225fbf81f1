/* Multigrid in the order: a Gauss-Seidel sweep, x += P (P'A P)^-1 P'(b - A x) with P for order 1, and a sweep back.
 * The basis is hierarchical, so the matrix of order 1 is a part of the whole one. It is factorised, or if it is large,
 * given a cycle of algebraic multigrid. A sweep before and after that takes care of the other DOFs. In an edge space
 * those are either gradients or far from any, so the kernel of the curl needs no further care. */
#include "solve/multigrid/order_cycle.h"

#include "cluster/cluster.h"
#include "solve/direct/direct.h"
#include "solve/multigrid/multigrid.h"

#include <cblas.h>

/* Copies the entries between DOFs of order 1, or only counts them if the block has no room yet. */
static void copy_coarse(const OrderLevels *levels, const Block *fine, const int *place, const Block *coarse) {
  const size_t entry = (size_t)fine->height * fine->width;
  int64_t count = 0;
  for (int c = 0; c < levels->lowest_count; c++) {
    const int dof = levels->lowest[c];
    for (int64_t k = fine->pattern.start[dof]; k < fine->pattern.start[dof + 1]; k++) {
      if (!place[fine->pattern.items[k]]) continue;
      if (coarse->values) {
        coarse->pattern.items[count] = place[fine->pattern.items[k]] - 1;
        memcpy(coarse->values + count * entry, fine->values + k * entry, entry * sizeof(double));
      }
      count++;
    }
    coarse->pattern.start[c + 1] = count;
  }
}

static bool build_coarse(OrderCycle *c, const RdaMatrix *matrix, Pool *pool, RdaError *error) {
  const Block *fine = &matrix->blocks[0][0];
  const int count = c->levels->lowest_count, side = fine->height;
  Block block = {.pattern = {count, TAKE(pool, int64_t, count + 1), NULL}, .height = side, .width = side};
  int *place = TAKE(pool, int, fine->pattern.count); /* from 1 */
  if (pool->failed) return FAIL_MEMORY(error);
  for (int k = 0; k < count; k++) place[c->levels->lowest[k]] = k + 1;

  copy_coarse(c->levels, fine, place, &block);
  const int64_t entries = block.pattern.start[count], size = (int64_t)count * side;
  block.pattern.items = TAKE(pool, int, entries);
  block.values = TAKE(pool, double, entries *side *side);
  c->coarse_load = TAKE(pool, double, size);
  c->coarse_solution = TAKE(pool, double, size);
  c->rest = RESERVE(pool, double, matrix->info.size);
  if (pool->failed) return FAIL_MEMORY(error);

  copy_coarse(c->levels, fine, place, &block);
  c->coarse = matrix_around(matrix->mesh, block);
  return true;
}

/* Algebraic multigrid that fails its trial leaves the work to a factorisation. */
static bool make_coarse_solver(OrderCycle *c, const RdaCluster *cluster, RdaError *error) {
  if (cluster) {
    RdaError ignored = {0};
    c->coarse_solver = cluster_backend(cluster, &c->coarse, RDA_MULTIGRID, c->levels, &ignored);
    if (c->coarse_solver && check_known_solution(&c->coarse, c->coarse_solver, &ignored)) return true;
    order_cycle_free(c);
  }
  c->coarse_solver = recycler_create(&c->coarse, RDA_SUPERNODAL, error);
  return c->coarse_solver && check_softest_mode(&c->coarse, c->coarse_solver, error);
}

bool order_cycle_build(const RdaMatrix *matrix, double sign, const OrderLevels *levels, const RdaCluster *cluster,
                       Pool *pool, OrderCycle *c, RdaError *error) {
  *c = (OrderCycle){.levels = levels};
  return build_coarse(c, matrix, pool, error) &&
         sweeps_build(&matrix->blocks[0][0], NULL, levels, sign, pool, &c->sweeps, error) &&
         make_coarse_solver(c, cluster, error);
}

/* The factors of G at order 1 serve only to tell a wave or a singular matrix. */
bool order_cycle_build_complex(const RdaMatrix *matrix, const Quadrant *quadrant, const OrderLevels *levels, Pool *pool,
                               OrderCycle *c, RdaError *error) {
  *c = (OrderCycle){.levels = levels, .turn = quadrant->turn};
  if (!build_coarse(c, &quadrant->auxiliary, pool, error) || !make_coarse_solver(c, NULL, error)) return false;
  order_cycle_free(c);

  if (!sweeps_build(&quadrant->auxiliary.blocks[0][0], quadrant->rest, levels, 1, pool, &c->sweeps, error) ||
      !build_coarse(c, matrix, pool, error))
    return false;
  c->coarse.upper = c->coarse.info.symmetric = false;
  c->coarse.info.nonzeros /= 2;
  c->coarse.is_complex = c->coarse.is_analytic = true;
  c->coarse.symmetry = RDA_SYMMETRIC;
  c->coarse_solver = recycler_create(&c->coarse, RDA_SERIAL_MUMPS, error);
  if (c->coarse_solver) c->coarse_solver->tolerance = 1; /* a cycle needs no refinement */
  return c->coarse_solver;
}

bool order_cycle_apply(const OrderCycle *c, const double *residual, double *smoothed, double *product,
                       RdaError *error) {
  const Sweeps *s = &c->sweeps;
  const int *lowest = c->levels->lowest, count = c->levels->lowest_count;
  memcpy(c->rest, residual, (size_t)s->matrix->pattern.count * s->side * sizeof *residual);
  sweep_forward(s, c->rest, smoothed);

  negate_upper(s, lowest, count, smoothed, c->coarse_load);
  if (s->imaginary) cblas_zscal(count, &c->turn, c->coarse_load, 1);
  if (!operator_apply(&c->coarse_solver->preconditioner, c->coarse_load, c->coarse_solution, error)) return false;
  subtract_lower(s, lowest, count, c->coarse_solution, c->rest);

  sweep_backward(s, c->rest, smoothed, product);
  return true;
}

void order_cycle_free(OrderCycle *c) {
  if (c->coarse_solver) c->coarse_solver->destroy(c->coarse_solver);
  c->coarse_solver = NULL;
}
