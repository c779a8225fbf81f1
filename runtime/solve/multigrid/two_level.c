/* Conjugate gradients with a cycle that coarsens in the order, on the skeleton where condensing pays.
 *
 * That also serves interior penalty schemes of the fourth order, such as curl^4 in edge elements. At order 1 only their
 * penalties on the jumps of the derivative are left, and those are difference quotients for the next derivative. They
 * are too stiff by the factor of the penalty, so the steps are more, but hardly grow as the mesh is refined. Algebraic
 * multigrid does not suit that matrix. */
#include "solve/multigrid/multigrid.h"

#include "common/dense.h"
#include "solve/conjugate_gradients.h"
#include "solve/direct/ordering.h"
#include "solve/multigrid/condense.h"
#include "solve/multigrid/order_cycle.h"

enum { MAX_STEPS = 1000 };
enum { LEAST_SIZE_2D = 150000, LEAST_SIZE_3D = 6000 };             /* from where it beats CHOLMOD */
enum { LEAST_ALGEBRAIC_2D = 3000000, LEAST_ALGEBRAIC_3D = 50000 }; /* the same of algebraic multigrid */
static const double FLOPS_OF_ALL_STEPS =
    5000; /* of a factorisation as slow, with penalties: for a nonzero and an order above 1 */

/* Of the error in energy, and of the last step against the solution, which also sees what has little energy. */
static const double TOLERANCE = 1e-10;

typedef struct {
  Backend base;
  Pool pool;
  Condensation condensation; /* if it has a space, all the rest is of its skeleton */
  double *skeleton_load, *skeleton_solution;
  OrderLevels levels;
  OrderCycle cycle;
  RankRows share;
  ConjugateGradients cg;
  double *smoothed_product;
} TwoLevel;

/* Gives the descent its smoothed residual, and with it the product of that and the matrix. */
static bool precondition(TwoLevel *t, RdaError *error) {
  return order_cycle_apply(&t->cycle, t->cg.residual, t->cg.smoothed, t->smoothed_product, error);
}

static bool iterate(TwoLevel *t, double *x, RdaError *error) {
  ConjugateGradients *d = &t->cg;
  const double tolerance = fmax(TOLERANCE, t->base.tolerance);
  double first_energy = 0;
  while (d->steps < MAX_STEPS) {
    const double last_energy = d->steps ? d->energy : INFINITY;
    if (!precondition(t, error)) return false;
    if (!cg_turn(d)) return true;
    if (d->steps == 1) first_energy = d->energy;

    rows_scale_add(d->share, t->smoothed_product, d->energy / last_energy, d->product);
    const double curvature = cg_curvature(d), length = d->energy / curvature;
    if (!(t->cycle.sweeps.sign * curvature > 0 && length > 0)) return FAIL_INDEFINITE(error);
    cg_advance(d, length, x);

    if (d->energy / first_energy <= tolerance * tolerance &&
        length * rows_length(d->share, d->direction) <= tolerance * rows_length(d->share, x))
      return true;
  }
  return FAIL(error, RDA_NOT_CONVERGED,
              "multigrid did not converge in %d steps. In this space it needs cells that are not very thin, and little "
              "contrast between materials; else use 'solver cholmod'",
              MAX_STEPS);
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  TwoLevel *t = (TwoLevel *)self;
  const size_t bytes = (size_t)t->share.matrix->info.size * sizeof *solution;
  const int blas_threads = blas_single_thread();
  const bool is_condensed = t->condensation.space;
  if (is_condensed) condense_load(&t->condensation, load, t->skeleton_load, solution);

  double *x = memset(is_condensed ? t->skeleton_solution : solution, 0, bytes);
  memset(t->cg.product, 0, bytes);
  cg_start(&t->cg, is_condensed ? t->skeleton_load : load, x);
  const bool ok = iterate(t, x, error);

  if (is_condensed) expand_solution(&t->condensation, x, solution);
  *iterations = t->cg.steps;
  blas_restore(blas_threads);
  return ok;
}

static bool apply_cycle(Operator *self, const double *load, double *solution, RdaError *error) {
  TwoLevel *t = (TwoLevel *)self;
  const ConjugateGradients *d = &t->cg;
  if (t->condensation.space) condense_load(&t->condensation, load, d->residual, solution);
  else rows_copy(d->share, load, d->residual);
  if (!precondition(t, error)) return false;

  if (t->condensation.space) expand_solution(&t->condensation, d->smoothed, solution);
  else rows_copy(d->share, d->smoothed, solution);
  return true;
}

static void destroy(Backend *self) {
  TwoLevel *t = (TwoLevel *)self;
  order_cycle_free(&t->cycle);
  pool_free(&t->pool);
  free(t);
}

static bool condense(TwoLevel *t, const RdaMatrix *matrix, double sign, RdaError *error) {
  if (!condensation_build(matrix, sign, &t->levels, &t->pool, &t->condensation, error)) return false;
  t->skeleton_load = TAKE(&t->pool, double, t->condensation.skeleton.info.size);
  t->skeleton_solution = TAKE(&t->pool, double, t->condensation.skeleton.info.size);
  return !t->pool.failed || FAIL_MEMORY(error);
}

static bool build(TwoLevel *t, const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error) {
  if (!matrix->blocks[0][0].values) return FAIL_INDEFINITE(error);
  const double sign = copysign(1, matrix->blocks[0][0].values[0]);
  if (!space_order_levels(matrix->layout.spaces[0], &t->pool, &t->levels)) return FAIL_MEMORY(error);
  if (!check_gradients(matrix, error) || (condensation_pays(matrix, &t->levels) && !condense(t, matrix, sign, error)))
    return false;

  const RdaMatrix *fine = t->condensation.space ? &t->condensation.skeleton : matrix;

  t->smoothed_product = TAKE(&t->pool, double, fine->info.size);
  if (!rows_build(fine, NULL, &t->pool, &t->share, error) || !cg_init(&t->cg, &t->share, &t->pool))
    return FAIL_MEMORY(error);

  return order_cycle_build(fine, sign, &t->levels, two_level_wants_algebraic(matrix) ? cluster : NULL, &t->pool,
                           &t->cycle, error);
}

Backend *two_level_create(const RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error) {
  TwoLevel *t = calloc(1, sizeof *t);
  if (!t) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  t->base = (Backend){.solve = solve,
                      .destroy = destroy,
                      .iterative = true,
                      .feels_round_off = matrix->has_inner_faces,
                      .preconditioner = {apply_cycle}};
  if (build(t, matrix, cluster, error)) return &t->base;
  destroy(&t->base);
  return NULL;
}

bool two_level_wants_algebraic(const RdaMatrix *matrix) {
  const int64_t size = (int64_t)space_lowest_count(matrix->layout.spaces[0]) * matrix->layout.components[0] /
                       (matrix->is_complex ? 2 : 1);
  return !matrix->has_inner_faces && size >= (matrix->mesh->dim == 2 ? LEAST_ALGEBRAIC_2D : LEAST_ALGEBRAIC_3D);
}

/* The steps are so many that the shape decides: a slender body has small factors. */
static bool pays_with_penalties(const RdaMatrix *matrix) {
  const int order = space_basis(matrix->layout.spaces[0])->order;
  if (matrix->mesh->dim < 3 || matrix->mesh->cluster || order == 1 || matrix->info.size < LEAST_SIZE_3D) return false;
  SCOPED_POOL(pool);
  Ordering ordering;
  return ordering_find(matrix, &pool, &ordering, &(RdaError){0}) &&
         ordering.flops >
             (matrix->is_complex ? 2 : 1) * FLOPS_OF_ALL_STEPS * (order - 1) * (double)matrix->info.nonzeros;
}

bool two_level_pays(const RdaMatrix *matrix) {
  if (matrix->has_inner_faces) return pays_with_penalties(matrix);
  if (two_level_wants_algebraic(matrix)) return true;
  if (matrix->mesh->cluster) return matrix->mesh->dim == 3 && matrix->info.size >= LEAST_ALGEBRAIC_3D;
  return space_basis(matrix->layout.spaces[0])->order > 1 &&
         matrix->info.size / (matrix->is_complex ? 2 : 1) >= (matrix->mesh->dim == 2 ? LEAST_SIZE_2D : LEAST_SIZE_3D);
}
