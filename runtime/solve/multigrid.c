/* Conjugate gradients, preconditioned by a multigrid cycle. */
#include "solve/backend.h"
#include "solve/cycle.h"

#include "common/dense.h"

#include <cblas.h>

enum { MAX_STEPS = 1000, WINDOW = 5 };
static const double FINEST_TOLERANCE = 1e-11, SHARE_OF_MISFIT = 5e-3;

typedef struct {
  Backend base;
  Pool pool;
  const RdaSpace *space;
  Cycle cycle;
  double *residual, *smoothed, *direction, *product, *earlier;
  int solves;
} Multigrid;

/* How far the cells' polynomials miss their neighbours' values, as a norm over all nodes.
 * The mesh cannot give the solution much better than this, so iterating far below it is waste. */
static double misfit(const Multigrid *m, const double *x) {
  const RdaSpace *space = m->space;
  const Graph *graph = &space->cloud.graph;
  const ptrdiff_t side = m->cycle.levels->matrix.height, count = space->basis.count;
  Pool pool = {0};
  double *table = TAKE(&pool, double, (count + 6) * RDA_LANES), sum = 0, samples = 0;
  for (int c = 0; table && c < graph->count; c++) {
    if (graph->start[c] == graph->start[c + 1]) continue;
    const int near = graph->items[graph->start[c]];
    const Patch *patch = &space->patches[c];
    double *const point[3] = {table + (count + 3) * RDA_LANES, table + (count + 4) * RDA_LANES,
                              table + (count + 5) * RDA_LANES};
    for (int a = 0; a < 3; a++) point[a][0] = space->cloud.centres[near][a];
    basis_tabulate(&space->basis, (Frame[]){cell_frame(&space->basis, &space->mesh->cells[c])}, point, NULL, RDA_LANES,
                   table);
    for (int a = 0; a < side; a++) {
      double gap = -x[space->first_node[near] * side + a];
      for (int j = 0; j < patch->size; j++)
        gap += cblas_ddot((int)count, patch->fit + j * count, 1, table, RDA_LANES) * x[patch->nodes[j] * side + a];
      sum += gap * gap;
    }
    samples += space->info.whole[c] != 0 ? INFINITY : 1; /* whole cells are far better than this says */
  }
  pool_free(&pool);
  return samples > 0 ? sqrt(sum / samples * graph->count) : 0;
}

/* The error of the values themselves, not the residual: with penalties, a tiny residual can hide a large L2 error.
 * It is the sum of the changes to come, extrapolated from those of the last two windows of steps. */
static bool has_converged(Multigrid *m, const double *x, double *last_change) {
  const int size = m->cycle.levels->size;
  cblas_daxpy(size, -1, x, 1, m->earlier, 1);
  const double change = cblas_dnrm2(size, m->earlier, 1), rate = fmax(0.5, change / *last_change),
               norm = cblas_dnrm2(size, x, 1);
  cblas_dcopy(size, x, 1, m->earlier, 1);
  *last_change = change;
  const double error = rate < 0.95 ? change * rate / (1 - rate) : 20 * change;
  /* Errors of later solves, as in time stepping, would add up. */
  return error <= FINEST_TOLERANCE * norm ||
         (m->solves == 1 && error <= 1e-5 * norm && error <= SHARE_OF_MISFIT * misfit(m, x));
}

static bool iterate(Multigrid *m, const double *load, double *x, int *iterations, RdaError *error) {
  const Level *fine = m->cycle.levels;
  const int size = fine->size;
  /* A little noise in the start excites every mode, so a negative one cannot go unnoticed. */
  cycle_apply(&m->cycle, load, x);
  const double amplitude = 1e-5 * cblas_dnrm2(size, x, 1) / sqrt(size);
  for (int i = 0; i < size; i++) m->earlier[i] = x[i] += amplitude * noise_at((uint64_t)i);
  level_multiply(fine, x, m->product);
  for (int i = 0; i < size; i++) m->residual[i] = load[i] - m->product[i];
  double energy = 0, last_change = 0;
  for (*iterations = 1; *iterations <= MAX_STEPS; ++*iterations) {
    cycle_apply(&m->cycle, m->residual, m->smoothed);
    const double next_energy = cblas_ddot(size, m->residual, 1, m->smoothed, 1),
                 turn = *iterations > 1 ? next_energy / energy : 0;
    if (next_energy == 0) return true;
    energy = next_energy;
    for (int i = 0; i < size; i++) m->direction[i] = m->smoothed[i] + turn * m->direction[i];
    level_multiply(fine, m->direction, m->product);
    const double curvature = cblas_ddot(size, m->direction, 1, m->product, 1);
    if (!(m->cycle.sign * curvature > 0 && m->cycle.sign * energy > 0)) return FAIL_INDEFINITE(error);
    cblas_daxpy(size, energy / curvature, m->direction, 1, x, 1);
    cblas_daxpy(size, -energy / curvature, m->product, 1, m->residual, 1);
    if (*iterations % WINDOW == 0 && has_converged(m, x, &last_change)) return true;
  }
  return FAIL(error, RDA_NOT_CONVERGED,
              "multigrid did not converge in %d steps: the last %d still changed the solution by %.1e of its size. It "
              "needs the potential split for a curl operator, and a penalty not far above the automatic one; else use "
              "'solver cholmod'",
              MAX_STEPS, WINDOW, last_change / cblas_dnrm2(size, x, 1));
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Multigrid *m = (Multigrid *)self;
  const int blas_threads = blas_single_thread();
  m->solves++;
  const bool ok = iterate(m, load, solution, iterations, error);
  blas_restore(blas_threads);
  return ok;
}

static bool precondition(Backend *self, const double *load, double *solution, RdaError *error) {
  (void)error;
  cycle_apply(&((Multigrid *)self)->cycle, load, solution);
  return true;
}

static void destroy(Backend *self) {
  pool_free(&((Multigrid *)self)->pool);
  free(self);
}

Backend *multigrid_create(const RdaMatrix *matrix, RdaError *error) {
  Multigrid *m = calloc(1, sizeof *m);
  if (!m) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  m->base = (Backend){.solve = solve, .destroy = destroy, .iterative = true, .precondition = precondition};
  m->space = matrix->layout.spaces[0];
  double **const vectors[] = {&m->residual, &m->smoothed, &m->direction, &m->product, &m->earlier};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) *vectors[i] = TAKE(&m->pool, double, matrix->info.size);
  const int blas_threads = blas_single_thread();
  const bool ok = (!m->pool.failed || FAIL_MEMORY(error)) && cycle_build(matrix, &m->pool, &m->cycle, error);
  blas_restore(blas_threads);
  if (ok) return &m->base;
  destroy(&m->base);
  return NULL;
}

/* In 2D a factorisation stays cheap for long, and it measures round-off, which matters there. Whole cells have large
 * penalties. */
bool rda_solver_prefers_multigrid(const RdaMatrix *matrix) {
  const RdaSpace *space = matrix->layout.spaces[0];
  return matrix->layout.count == 1 && matrix->mesh->cell_count > 1000 &&
         space->info.whole_count <= space->info.node_count / 1000 &&
         matrix->info.nonzeros >= (matrix->mesh->dim == 3 ? 1000000 : 50000000);
}
