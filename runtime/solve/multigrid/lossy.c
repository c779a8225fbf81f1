/* Conjugate gradients with the product that does not conjugate (van der Vorst and Melissen's COCG). Where it can, the
 * cycle is complex too. Otherwise each part of the residual gets one for the real auxiliary operator, which takes more
 * steps as it misses the phases. */
#include "solve/multigrid/multigrid.h"

#include "common/dense.h"
#include "solve/conjugate_gradients.h"
#include "solve/multigrid/order_cycle.h"

#include <cblas.h>

enum { MAX_STEPS = 1000 };
static const double TOLERANCE = 1e-10;    /* in a conforming space: of the error in energy, and of the last step */
static const double LARGEST_DRIFT = 1e-7; /* of the updated residual from the true one, against the load */

typedef struct {
  Backend base;
  Pool pool;
  Quadrant quadrant;
  OrderLevels levels;
  OrderCycle complex_cycle;
  Backend *cycle; /* for the auxiliary operator; NULL if the complex one serves */
  RankRows share;
  ConjugateGradients cg; /* for its vectors, which hold pairs */
  double *load, *part, *smoothed_part, *smoothed_product;
  int size, solves;
} Lossy;

static bool smooth(Lossy *l, const double *residual, double *smoothed, RdaError *error) {
  if (!l->cycle) return order_cycle_apply(&l->complex_cycle, residual, smoothed, l->smoothed_product, error);
  for (int part = 0; part < 2; part++) {
    cblas_dcopy(l->size, residual + part, 2, l->part, 1);
    if (!operator_apply(&l->cycle->preconditioner, l->part, l->smoothed_part, error)) return false;
    cblas_dcopy(l->size, l->smoothed_part, 1, smoothed + part, 2);
  }
  return true;
}

static double complex plain_product(const Lossy *l, const double *x, const double *y) {
  double complex product;
  cblas_zdotu_sub(l->size, x, 1, y, 1, &product);
  return product;
}

static void add_times(const Lossy *l, double complex factor, const double *x, double *y) {
  cblas_zaxpy(l->size, &factor, x, 1, y, 1);
}

/* Gives the next direction, and its product with the matrix. */
static void turn(Lossy *l, double complex share_of_last) {
  ConjugateGradients *d = &l->cg;
  if (d->steps > 1) add_times(l, share_of_last, d->direction, d->smoothed);
  rows_copy(d->share, d->smoothed, d->direction);
  if (l->cycle) {
    quadrant_multiply(&l->quadrant, d->direction, d->product);
    return;
  }
  if (d->steps > 1) add_times(l, share_of_last, d->product, l->smoothed_product);
  rows_copy(d->share, l->smoothed_product, d->product);
}

/* The recurrence minimises nothing, and a near breakdown can part it from the truth. */
static bool check_residual(Lossy *l, const double *x, double first_energy, RdaError *error) {
  ConjugateGradients *d = &l->cg;
  quadrant_multiply(&l->quadrant, x, d->product);
  rows_add(d->share, -1, l->load, d->product);
  rows_add(d->share, 1, d->residual, d->product);
  if (!smooth(l, d->product, d->smoothed, error)) return false;
  return rows_dot(d->share, d->product, d->smoothed) <= LARGEST_DRIFT * LARGEST_DRIFT * first_energy ||
         FAIL(error, RDA_NOT_CONVERGED, "multigrid has lost its accuracy to round-off; leave out 'solver'");
}

static bool iterate(Lossy *l, double *x, RdaError *error) {
  ConjugateGradients *d = &l->cg;
  const RdaSpace *space = l->quadrant.auxiliary.layout.spaces[0];
  const bool is_conforming = space_has_order_levels(space);
  const double tolerance = fmax(TOLERANCE, l->base.tolerance);
  double first_energy = 0, last_change = 0;
  double complex last_overlap = INFINITY;
  while (d->steps++ < MAX_STEPS) {
    if (!smooth(l, d->residual, d->smoothed, error)) return false;
    const double energy = rows_dot(d->share, d->residual, d->smoothed);
    if (energy == 0) return true;
    if (d->steps == 1) first_energy = energy;

    const double complex overlap = plain_product(l, d->residual, d->smoothed);
    turn(l, overlap / last_overlap);
    last_overlap = overlap;

    if (!(energy > 0 && rows_dot(d->share, d->direction, d->product) > 0)) return FAIL_INDEFINITE(error);
    const double complex length = overlap / plain_product(l, d->direction, d->product);
    if (!isnormal(cabs(length))) break;
    add_times(l, length, d->direction, x);
    add_times(l, -length, d->product, d->residual);

    if (is_conforming ? energy <= tolerance * tolerance * first_energy &&
                            cabs(length) * rows_length(d->share, d->direction) <= tolerance * rows_length(d->share, x)
                      : d->steps % WINDOW == 0 && cg_has_settled(d, space, x, l->solves == 1, &last_change))
      return check_residual(l, x, first_energy, error);
  }
  return FAIL(
      error, RDA_NOT_CONVERGED,
      "multigrid did not converge. Of complex equations it suits those whose real and imaginary parts each keep "
      "one sign; else leave out 'solver'");
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Lossy *l = (Lossy *)self;
  const size_t bytes = 2 * (size_t)l->size * sizeof *solution;
  const int blas_threads = blas_single_thread();
  l->solves++;
  quadrant_turn_load(&l->quadrant, l->share.matrix, load, l->load);
  memset(l->cg.product, 0, bytes);
  cg_start(&l->cg, l->load, memset(solution, 0, bytes));
  const bool ok = iterate(l, solution, error);
  *iterations = l->cg.steps;
  blas_restore(blas_threads);
  return ok;
}

static void destroy(Backend *self) {
  Lossy *l = (Lossy *)self;
  if (l->cycle) l->cycle->destroy(l->cycle);
  order_cycle_free(&l->complex_cycle);
  pool_free(&l->pool);
  free(l);
}

static bool build_complex_cycle(Lossy *l, const RdaMatrix *matrix, RdaError *error) {
  l->smoothed_product = TAKE(&l->pool, double, matrix->info.size);
  if (l->pool.failed || !space_order_levels(matrix->layout.spaces[0], &l->pool, &l->levels)) return FAIL_MEMORY(error);
  return check_gradients(&l->quadrant.auxiliary, error) &&
         order_cycle_build_complex(matrix, &l->quadrant, &l->levels, &l->pool, &l->complex_cycle, error);
}

static bool build(Lossy *l, const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error) {
  l->size = (int)(matrix->info.size / 2);
  l->load = TAKE(&l->pool, double, matrix->info.size);

  if (!quadrant_build(matrix, &l->pool, &l->quadrant) || !rows_build(matrix, NULL, &l->pool, &l->share, error) ||
      !cg_init(&l->cg, &l->share, &l->pool))
    return FAIL_MEMORY(error);

  const RdaMatrix *auxiliary = &l->quadrant.auxiliary;
  const bool by_order = space_has_order_levels(auxiliary->layout.spaces[0]);
  if (by_order && auxiliary->layout.components[0] == 1 && !(cluster && two_level_wants_algebraic(auxiliary)))
    return build_complex_cycle(l, matrix, error);

  l->part = TAKE(&l->pool, double, l->size);
  l->smoothed_part = TAKE(&l->pool, double, l->size);
  if (l->pool.failed) return FAIL_MEMORY(error);
  l->cycle = by_order ? two_level_create(auxiliary, cluster, error) : multigrid_create(auxiliary, error);
  return l->cycle;
}

Backend *lossy_create(const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error) {
  Lossy *l = calloc(1, sizeof *l);
  if (!l) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  l->base = (Backend){.solve = solve, .destroy = destroy, .iterative = true};
  if (build(l, matrix, cluster, error)) return &l->base;
  destroy(&l->base);
  return NULL;
}

bool lossy_takes(const RdaMatrix *matrix) {
  return matrix_is_complex_symmetric(matrix) && matrix->layout.count == 1 && matrix->blocks[0][0].values &&
         !matrix->constraint_count && !matrix->mesh->cluster;
}
