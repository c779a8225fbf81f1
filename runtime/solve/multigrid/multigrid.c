/* Conjugate gradients, preconditioned by a multigrid cycle. They stop on the error of the values themselves, not on the
 * residual: with penalties, a tiny residual can hide a large L2 error. */
#include "solve/multigrid/multigrid.h"

#include "common/dense.h"
#include "solve/conjugate_gradients.h"
#include "solve/multigrid/cycle.h"

enum { MAX_STEPS = 1000 };

/* Of the solution's size. A little noise in the start excites every mode, so a negative one cannot go unnoticed. */
static const double START_NOISE = 1e-5;

/* From where multigrid beats CHOLMOD. In 2D a factorisation stays cheap for long, and it measures round-off, which
 * matters there. */
enum { LEAST_CELLS = 1000, LEAST_NONZEROS_2D = 50000000, LEAST_NONZEROS_3D = 1000000 };

typedef struct {
  Backend base;
  Pool pool;
  const RdaSpace *space;
  Cycle cycle;
  ConjugateGradients cg;
  int solves;
} Multigrid;

static void start(Multigrid *m, const double *load, double *x) {
  ConjugateGradients *d = &m->cg;
  cycle_apply(&m->cycle, load, x);
  const double amplitude = START_NOISE * rows_length(d->share, x) / sqrt((double)d->share->matrix->info.size);
  const Run own = d->share->runs[0];
  for (int i = own.first; i < own.first + own.size; i++) x[i] += amplitude * noise_at((uint64_t)i);

  rows_multiply(d->share, 0, x, d->product);
  cg_start(d, load, x);
}

static bool iterate(Multigrid *m, double *x, RdaError *error) {
  ConjugateGradients *d = &m->cg;
  double last_change = 0;
  while (d->steps < MAX_STEPS) {
    cycle_apply(&m->cycle, d->residual, d->smoothed);
    if (!cg_turn(d)) return true;

    rows_multiply(d->share, 0, d->direction, d->product);
    const double curvature = cg_curvature(d);
    if (!(m->cycle.sign * curvature > 0 && m->cycle.sign * d->energy > 0)) return FAIL_INDEFINITE(error);
    cg_advance(d, d->energy / curvature, x);

    if (d->steps % WINDOW == 0 && cg_has_settled(d, m->space, x, m->solves == 1, &last_change)) return true;
  }
  return FAIL(error, RDA_NOT_CONVERGED,
              "multigrid did not converge in %d steps: the last %d still changed the solution by %.1e of its size. It "
              "needs an operator that is stiff against gradients, and a penalty near the automatic one; else use "
              "'solver cholmod'",
              MAX_STEPS, WINDOW, last_change / rows_length(d->share, x));
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Multigrid *m = (Multigrid *)self;
  const int blas_threads = blas_single_thread();
  m->solves++;
  start(m, load, solution);
  const bool ok = iterate(m, solution, error);
  rows_gather(m->cg.share, solution);
  *iterations = m->cg.steps;
  blas_restore(blas_threads);
  return ok;
}

static bool precondition(Operator *self, const double *load, double *solution, RdaError *error) {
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
  if (!rda_cluster_agree(matrix->mesh->cluster, m || FAIL_MEMORY(error), error) || !m) {
    free(m);
    return NULL;
  }
  m->base = (Backend){.solve = solve, .destroy = destroy, .iterative = true, .preconditioner = {precondition}};
  m->space = matrix->layout.spaces[0];

  const int blas_threads = blas_single_thread();
  const bool ok = cycle_build(matrix, &m->pool, &m->cycle, error) &&
                  rda_cluster_agree(matrix->mesh->cluster,
                                    cg_init(&m->cg, &m->cycle.levels->share, &m->pool) || FAIL_MEMORY(error), error);
  blas_restore(blas_threads);
  if (ok) return &m->base;
  destroy(&m->base);
  return NULL;
}

bool multigrid_pays(const RdaMatrix *matrix) {
  return space_suits_multigrid(matrix->layout.spaces[0]) && matrix->mesh->cell_count > LEAST_CELLS &&
         matrix->info.nonzeros / (matrix->is_complex ? 4 : 1) >=
             (matrix->mesh->dim == 3 ? LEAST_NONZEROS_3D : LEAST_NONZEROS_2D);
}
