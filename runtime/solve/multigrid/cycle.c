/* A W-cycle over the levels that the space offers. Coarse matrices are Galerkin products, and the coarsest is solved
 * densely. A forward sweep before the coarse correction and a backward one after it make the cycle symmetric. */
#include "solve/multigrid/cycle.h"

#include "common/dense.h"
#include "solve/backend.h"
#include "solve/multigrid/galerkin.h"

#include <assert.h>
#include <cblas.h>
#include <lapacke.h>

enum { COARSEST_SIZE = 1000 };   /* unknowns, for which a dense solve costs no more than another level would */
enum { MAX_DENSE_SIZE = 12000 }; /* for a mesh that stops coarsening early; its factor takes a gigabyte */

static const double LEAST_PIVOT = 1e-10; /* against its diagonal entry; less is the round-off of a singular matrix */
static const double BYTES_PER_ENTRY = 9; /* for all levels and smoothers, a nonzero of the finest matrix */

void level_multiply(const Level *level, const double *x, double *y) {
  block_multiply(&level->matrix, x, y, level->stripes);
}

static void restrict_to(const Transfer *t, ptrdiff_t side, const double *fine, double *coarse) {
  memset(coarse, 0, (size_t)(t->members.count * side) * sizeof *coarse);
  for (int k = 0; k < t->members.count; k++) {
    const Patch *patch = &t->patches[k];
    const int *members = transfer_members(t, k), count = transfer_member_count(t, k);
    for (int j = 0; j < patch->size; j++)
      for (int a = 0; a < side; a++) {
        double sum = 0;
        for (int i = 0; i < count; i++) sum += patch->weights[j * count + i] * fine[members[i] * side + a];
        coarse[patch->nodes[j] * side + a] += sum;
      }
  }
}

static void add_prolonged(const Transfer *t, ptrdiff_t side, const double *coarse, double *fine) {
#pragma omp parallel for schedule(static, 16)
  for (int k = 0; k < t->members.count; k++) {
    const Patch *patch = &t->patches[k];
    const int *members = transfer_members(t, k), count = transfer_member_count(t, k);
    for (int j = 0; j < patch->size; j++)
      for (int a = 0; a < side; a++)
        for (int i = 0; i < count; i++)
          fine[members[i] * side + a] += patch->weights[j * count + i] * coarse[patch->nodes[j] * side + a];
  }
}

static void visit(const Cycle *cycle, int depth, const double *load, double *x) {
  const Level *level = &cycle->levels[depth], *coarse = level + 1;
  if (depth == cycle->hierarchy.count) {
    for (int i = 0; i < level->size; i++) x[i] = cycle->sign * load[i];
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, level->size, cycle->factor, level->size, x, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, level->size, cycle->factor, level->size, x, 1);
    return;
  }

  const Transfer *t = &cycle->hierarchy.transfers[depth];
  smooth_forward(&level->smoother, load, x, level->residual);
  restrict_to(t, level->matrix.height, level->residual, coarse->load);

  visit(cycle, depth + 1, coarse->load, coarse->x);
  if (depth + 1 < cycle->hierarchy.count) { /* a second visit slows the growth of the steps with the levels */
    level_multiply(coarse, coarse->x, coarse->spare);
    for (int i = 0; i < coarse->size; i++) coarse->load[i] -= coarse->spare[i];
    visit(cycle, depth + 1, coarse->load, coarse->spare);
    for (int i = 0; i < coarse->size; i++) coarse->x[i] += coarse->spare[i];
  }

  add_prolonged(t, level->matrix.height, coarse->x, x);
  smooth_backward(&level->smoother, load, x);
}

void cycle_apply(const Cycle *cycle, const double *load, double *x) { visit(cycle, 0, load, x); }

static bool factorise_coarsest(Cycle *cycle, Pool *pool, RdaError *error) {
  const Level *level = &cycle->levels[cycle->hierarchy.count];
  const Block *m = &level->matrix;
  const ptrdiff_t size = level->size, side = m->height;
  if (size > MAX_DENSE_SIZE)
    return FAIL(error, RDA_NOT_CONVERGED,
                "multigrid cannot coarsen this mesh, which falls into too many pieces; use a direct solver");

  double *a = cycle->factor = TAKE(pool, double, size *size), *diagonal = level->spare;
  if (!a) return FAIL_MEMORY(error);
  for (ptrdiff_t i = 0; i < m->pattern.count; i++)
    for (int64_t k = m->pattern.start[i] * side * side; k < m->pattern.start[i + 1] * side * side; k++)
      a[(i * side + k % side) * size + m->pattern.items[k / (side * side)] * side + k / side % side] =
          cycle->sign * m->values[k];

  for (ptrdiff_t i = 0; i < size; i++) diagonal[i] = a[i * size + i];
  bool definite = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)size, a, (int)size) == 0;
  for (ptrdiff_t i = 0; i < size; i++) definite &= a[i * size + i] * a[i * size + i] > LEAST_PIVOT * diagonal[i];
  return definite || FAIL_INDEFINITE(error);
}

static bool build_level(Cycle *cycle, int depth, Pool *pool, RdaError *error) {
  Level *level = &cycle->levels[depth];
  const size_t size = (size_t)(level->size = level->matrix.pattern.count * level->matrix.height);
  level->load = TAKE(pool, double, size);
  level->x = TAKE(pool, double, size);
  level->residual = TAKE(pool, double, size);
  level->spare = TAKE(pool, double, size);
  level->stripes = TAKE(pool, double, STRIPES *size);
  if (pool->failed) return FAIL_MEMORY(error);
  if (depth == cycle->hierarchy.count) return factorise_coarsest(cycle, pool, error);

  const Transfer *transfer = &cycle->hierarchy.transfers[depth];
  Pool scratch = {0};
  Mirror mirror;
  const bool ok = ((mirror_build(&level->matrix, &scratch, &mirror) &&
                    galerkin_product(&mirror, transfer, pool, &level[1].matrix)) ||
                   FAIL_MEMORY(error)) &&
                  smoother_build(&mirror, transfer, cycle->sign, pool, &level->smoother, error);
  pool_free(&scratch);
  return ok;
}

bool cycle_build(const RdaMatrix *matrix, Pool *pool, Cycle *cycle, RdaError *error) {
  assert(matrix->upper && matrix->layout.count == 1);
  const Block *fine = &matrix->blocks[0][0];
  if (!fine->values || fine->values[0] == 0) return FAIL_INDEFINITE(error);
  *cycle = (Cycle){.levels = {{.matrix = *fine}}, .sign = copysign(1, fine->values[0])};

  if (!memory_check(BYTES_PER_ENTRY * (double)matrix->info.nonzeros, "multigrid",
                    "take fewer cells, or spread the problem over more machines with mpirun", error))
    return false;

  if (!space_coarsen(matrix->layout.spaces[0], COARSEST_SIZE / fine->height, matrix->is_guide, pool, &cycle->hierarchy))
    return FAIL_MEMORY(error);
  for (int depth = 0; depth <= cycle->hierarchy.count; depth++)
    if (!build_level(cycle, depth, pool, error)) return false;
  return true;
}
