/* A W-cycle (Hackbusch, 1985) over the levels that the space offers: smooth, x += P Ac^-1 P'(b - A x) with Ac = P'A P,
 * and smooth again. The coarsest matrix is solved densely. A forward sweep first and a backward one last keep it
 * symmetric. */
#include "solve/multigrid/cycle.h"

#include "cluster/cluster.h"
#include "matrix/collect.h"
#include "solve/multigrid/galerkin.h"

#include <assert.h>
#include <cblas.h>
#include <lapacke.h>

enum { COARSEST_SIZE = 1000 };   /* unknowns, for which a dense solve costs no more than another level would */
enum { MAX_DENSE_SIZE = 12000 }; /* for a mesh that stops coarsening early; its factor takes a gigabyte */

static const double LEAST_PIVOT = 1e-10; /* against its diagonal entry; less is the round-off of a singular matrix */
static const double BYTES_PER_ENTRY = 9; /* for all levels and smoothers, a nonzero of the finest matrix */

static const Block *block_of(const Level *level) { return &level->matrix.blocks[0][0]; }
static const RdaCluster *ranks_of(const Level *level) { return level->matrix.mesh->cluster; }

/* The places among a cluster's members of those that are this rank's. */
static IndexRange own_members(const Level *level, const Transfer *t, int cluster) {
  const int *members = transfer_members(t, cluster);
  IndexRange own = {0, transfer_member_count(t, cluster)};
  while (own.first < own.end && members[own.first] < level->share.dofs[0].first) own.first++;
  while (own.end > own.first && members[own.end - 1] >= level->share.dofs[0].end) own.end--;
  return own;
}

static void restrict_residual(const Level *level, const Transfer *t) {
  const ptrdiff_t side = block_of(level)->height;
  const Run rows = level[1].share.runs[0];
  double *coarse = level[1].load;
  memset(coarse + rows.first, 0, (size_t)rows.size * sizeof *coarse);
  route_clear(&level->patches, coarse);

  for (const int *k = level->clusters; k < level->clusters + level->cluster_count; k++) {
    const Patch *patch = &t->patches[*k];
    const int *members = transfer_members(t, *k), count = transfer_member_count(t, *k);
    const IndexRange own = own_members(level, t, *k);
    for (int j = 0; j < patch->size; j++)
      for (int a = 0; a < side; a++) {
        double sum = 0;
        for (int i = own.first; i < own.end; i++)
          sum += patch->weights[j * count + i] * level->residual[members[i] * side + a];
        coarse[patch->dofs[j] * side + a] += sum;
      }
  }
  route_add_back(&level->patches, coarse);
}

static void add_prolonged(const Level *level, const Transfer *t, double *fine) {
  const ptrdiff_t side = block_of(level)->height;
  const double *coarse = level[1].x;
  route_fetch(&level->patches, level[1].x);

#pragma omp parallel for schedule(static, 16)
  for (int c = 0; c < level->cluster_count; c++) {
    const int k = level->clusters[c], *members = transfer_members(t, k), count = transfer_member_count(t, k);
    const Patch *patch = &t->patches[k];
    const IndexRange own = own_members(level, t, k);
    for (int j = 0; j < patch->size; j++)
      for (int a = 0; a < side; a++)
        for (int i = own.first; i < own.end; i++)
          fine[members[i] * side + a] += patch->weights[j * count + i] * coarse[patch->dofs[j] * side + a];
  }
}

/* Every rank does so for itself. */
static void solve_coarsest(const Cycle *cycle, const Level *level, const double *load, double *x) {
  const int size = (int)level->matrix.info.size;
  rows_copy(&level->share, load, x);
  rows_gather(&level->share, x);
  cblas_dscal(size, cycle->sign, x, 1);
  cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, size, cycle->factor, size, x, 1);
  cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, size, cycle->factor, size, x, 1);
}

static void visit(const Cycle *cycle, int depth, const double *load, double *x) {
  const Level *level = &cycle->levels[depth], *coarse = level + 1;
  if (depth == cycle->hierarchy.count) {
    solve_coarsest(cycle, level, load, x);
    return;
  }

  const Transfer *t = &cycle->hierarchy.transfers[depth];
  smooth_forward(&level->smoother, load, x, level->residual);
  restrict_residual(level, t);

  visit(cycle, depth + 1, coarse->load, coarse->x);
  if (depth + 1 < cycle->hierarchy.count) { /* a second visit slows the growth of the steps with the levels */
    rows_multiply(&coarse->share, 0, coarse->x, coarse->spare);
    rows_add(&coarse->share, -1, coarse->spare, coarse->load);
    visit(cycle, depth + 1, coarse->load, coarse->spare);
    rows_add(&coarse->share, 1, coarse->spare, coarse->x);
  }

  add_prolonged(level, t, x);
  rows_fetch(&level->share, x);
  smooth_backward(&level->smoother, load, x);
}

void cycle_apply(const Cycle *cycle, const double *load, double *x) { visit(cycle, 0, load, x); }

/* ---- Set-up ---- */

static bool factorise_coarsest(Cycle *cycle, Pool *pool, RdaError *error) {
  const Level *level = &cycle->levels[cycle->hierarchy.count];
  const Block *m = block_of(level);
  const ptrdiff_t size = level->matrix.info.size, side = m->height;
  if (size > MAX_DENSE_SIZE)
    return FAIL(error, RDA_NOT_CONVERGED,
                "multigrid cannot coarsen this mesh, which falls into too many pieces; use a direct solver");

  double *a = cycle->factor = TAKE(pool, double, size *size), *diagonal = level->spare;
  if (!rda_cluster_agree(ranks_of(level), a || FAIL_MEMORY(error), error) || !a) return false;
  for (ptrdiff_t i = 0; i < m->pattern.count; i++)
    for (int64_t k = m->pattern.start[i] * side * side; k < m->pattern.start[i + 1] * side * side; k++)
      a[(i * side + k % side) * size + m->pattern.items[k / (side * side)] * side + k / side % side] =
          cycle->sign * m->values[k];
  cluster_sum(ranks_of(level), a, (size_t)(size * size));

  for (ptrdiff_t i = 0; i < size; i++) diagonal[i] = a[i * size + i];
  bool definite = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (int)size, a, (int)size) == 0;
  for (ptrdiff_t i = 0; i < size; i++) definite &= a[i * size + i] * a[i * size + i] > LEAST_PIVOT * diagonal[i];
  return rda_cluster_agree(ranks_of(level), definite || FAIL_INDEFINITE(error), error);
}

static bool start_level(Level *level, const RdaMesh *mesh, Block block, IndexRange own, Pool *pool, RdaError *error) {
  const int64_t side = block.height, size = block.pattern.count * side;
  *level = (Level){.matrix = matrix_around(mesh, block),
                   .load = TAKE(pool, double, size),
                   .x = TAKE(pool, double, size),
                   .residual = TAKE(pool, double, size),
                   .spare = TAKE(pool, double, size)};
  return rda_cluster_agree(mesh->cluster, !pool->failed || FAIL_MEMORY(error), error) &&
         rows_build(&level->matrix, &own, pool, &level->share, error);
}

static bool start_next_level(Level *level, const Mirror *fine, const Transfer *t, Pool *pool, RdaError *error) {
  const RdaCluster *ranks = ranks_of(level);
  const int rank = rda_cluster_rank(ranks);
  Pool scratch = {0};
  Block part, coarse;
  Mirror whole;
  const bool has_part = galerkin_product(fine, t, ranks ? &scratch : pool, &part) &&
                        (!ranks || mirror_build(&part, &scratch, &whole)),
             ok = rda_cluster_agree(ranks, has_part || FAIL_MEMORY(error), error) &&
                  (!ranks || collect_rows(ranks, &whole, part.pattern.count, t->coarse_starts, pool, &coarse, error));
  pool_free(&scratch);
  return ok && start_level(level + 1, level->matrix.mesh, ranks ? coarse : part,
                           (IndexRange){t->coarse_starts[rank], t->coarse_starts[rank + 1]}, pool, error);
}

static bool link_to_next_level(Level *level, const Transfer *t, Pool *pool, RdaError *error) {
  const int count = t->members.count;
  level->clusters = RESERVE(pool, int, count);
  bool *is_read = level->clusters ? calloc((size_t)count, sizeof *is_read) : NULL;
  for (int k = 0; is_read && k < count; k++) {
    const IndexRange own = own_members(level, t, k);
    if (own.first == own.end) continue;
    level->clusters[level->cluster_count++] = k;
    for (int j = 0; j < t->patches[k].size; j++) is_read[t->patches[k].dofs[j]] = true;
  }

  const bool ok = rda_cluster_agree(ranks_of(level), is_read || FAIL_MEMORY(error), error) &&
                  route_build(ranks_of(level), level[1].share.dofs[0], is_read, count, block_of(level)->height, pool,
                              &level->patches, error);
  free(is_read);
  return ok;
}

static bool finish_level(Cycle *cycle, int depth, Pool *pool, RdaError *error) {
  Level *level = &cycle->levels[depth];
  const Transfer *t = &cycle->hierarchy.transfers[depth];
  SCOPED_POOL(scratch);
  Mirror rows = mirror_of_rows(block_of(level));
  return (!level->matrix.upper || mirror_build(block_of(level), &scratch, &rows) || FAIL_MEMORY(error)) &&
         start_next_level(level, &rows, t, pool, error) && link_to_next_level(level, t, pool, error) &&
         smoother_build(&rows, &level->share, t, cycle->sign, pool, &level->smoother, error);
}

bool cycle_build(const RdaMatrix *matrix, Pool *pool, Cycle *cycle, RdaError *error) {
  assert(matrix->info.symmetric && matrix->layout.count == 1);
  const RdaCluster *ranks = matrix->mesh->cluster;
  const RdaSpace *space = matrix->layout.spaces[0];
  const Block *fine = &matrix->blocks[0][0];
  if (!fine->values) return FAIL_INDEFINITE(error);
  double diagonal = first_diagonal(fine);
  cluster_sum(ranks, &diagonal, 1);
  if (diagonal == 0) return FAIL_INDEFINITE(error);
  cycle->sign = copysign(1, diagonal);

  /* Every rank holds the coarsest matrix whole, so on a cluster that is never the finest. */
  const int coarsest = imin(COARSEST_SIZE / fine->height, fine->pattern.count - (ranks ? 1 : 0));
  const bool is_coarsened =
      memory_check(BYTES_PER_ENTRY * (double)matrix->info.nonzeros / rda_cluster_size(ranks), "multigrid",
                   "take fewer cells, or spread the problem over more machines with mpirun", error) &&
      (space_coarsen(space, coarsest, matrix->wants_rich_levels, pool, &cycle->hierarchy) || FAIL_MEMORY(error));
  bool ok = rda_cluster_agree(ranks, is_coarsened, error) &&
            start_level(cycle->levels, matrix->mesh, *fine, space_own_dofs(space), pool, error);
  for (int depth = 0; ok && depth < cycle->hierarchy.count; depth++) ok = finish_level(cycle, depth, pool, error);
  return ok && factorise_coarsest(cycle, pool, error);
}
