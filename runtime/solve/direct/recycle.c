/* After an update the old factors precondition GMRES, which then minimises about the error itself. They are made anew,
 * in the same order, as soon as that is the cheaper way. */
#include "solve/direct/recycle.h"

#include "common/dense.h"
#include "solve/direct/direct.h"

#include <cblas.h>

/* A factorisation costs about as much as MAX_STEPS. It pays sooner, as the solves after it gain too. */
enum { MAX_STEPS = 20, WORN_STEPS = 12, TRIAL_STEPS = 3 };
static const double UNREFINED_ACCURACY = 1e-6; /* of a solve with fresh factors, at the worst */

typedef struct {
  Backend base;
  Pool pool;
  const RdaMatrix *matrix;
  Ordering ordering;
  Backend *factors; /* NULL if they are to be made */
  bool is_stale;
  double gain;             /* the factor by which a step last cut the error, or 0 */
  double *basis, *product; /* NULL until they are needed */
} Recycler;

/* The least-squares problem of GMRES, kept triangular by rotations. */
typedef struct {
  double columns[MAX_STEPS][MAX_STEPS + 1], cosines[MAX_STEPS], sines[MAX_STEPS], right[MAX_STEPS + 1];
} Projection;

static void drop_factors(Recycler *r) {
  if (r->factors) r->factors->destroy(r->factors);
  r->factors = NULL;
  r->is_stale = false;
  r->gain = 0;
}

static bool factorise(Recycler *r, RdaError *error) {
  r->factors = r->base.method == RDA_CHOLMOD ? cholesky_create(r->matrix, &r->ordering, error)
                                             : lu_create(r->matrix, &r->ordering, r->base.method, error);
  return r->factors;
}

/* A later matrix need not be definite. */
static bool factorise_again(Recycler *r, RdaError *error) {
  drop_factors(r);
  if (factorise(r, error)) return true;
  if (error->status != RDA_INDEFINITE) return false;

  *error = (RdaError){0};
  r->base.method = RDA_UMFPACK;
  return factorise(r, error);
}

/* Adds column k, and returns the size of the error that is left. */
static double rotate(Projection *p, int k) {
  double *column = p->columns[k];
  for (int i = 0; i < k; i++) cblas_drot(1, column + i, 1, column + i + 1, 1, p->cosines[i], p->sines[i]);
  const double length = hypot(column[k], column[k + 1]);
  p->cosines[k] = column[k] / length;
  p->sines[k] = column[k + 1] / length;
  column[k] = length;
  cblas_drot(1, p->right + k, 1, p->right + k + 1, 1, p->cosines[k], p->sines[k]);
  return fabs(p->right[k + 1]);
}

static bool extend_basis(const Recycler *r, int k, double *column) {
  const int size = (int)r->matrix->info.size;
  double *next = r->basis + (size_t)(k + 1) * size;
  rda_matrix_multiply(r->matrix, next - size, r->product);
  if (!r->factors->precondition(r->factors, r->product, next, &(RdaError){0})) return false;

  for (int i = 0; i <= k; i++) {
    column[i] = cblas_ddot(size, r->basis + (size_t)i * size, 1, next, 1);
    cblas_daxpy(size, -column[i], r->basis + (size_t)i * size, 1, next, 1);
  }
  column[k + 1] = cblas_dnrm2(size, next, 1);
  if (column[k + 1] > 0) cblas_dscal(size, 1 / column[k + 1], next, 1);
  return true;
}

/* False as soon as the tolerance is out of reach. */
static bool iterate(Recycler *r, const double *load, double *solution) {
  const int size = (int)r->matrix->info.size;
  if (!r->factors->precondition(r->factors, load, r->basis, &(RdaError){0})) return false;
  const double first = cblas_dnrm2(size, r->basis, 1), tolerance = r->base.tolerance;
  memset(solution, 0, (size_t)size * sizeof *solution);
  if (first == 0) return true;
  cblas_dscal(size, 1 / first, r->basis, 1);

  Projection p = {.right = {first}};
  for (int steps = 1; steps <= MAX_STEPS && extend_basis(r, steps - 1, p.columns[steps - 1]); steps++) {
    const double left = rotate(&p, steps - 1) / first;
    if (steps >= TRIAL_STEPS && !(left <= pow(tolerance, (double)steps / MAX_STEPS))) return false;
    if (!(left <= tolerance)) continue;

    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, steps, *p.columns, MAX_STEPS + 1, p.right, 1);
    cblas_dgemv(CblasColMajor, CblasNoTrans, size, steps, 1, r->basis, size, p.right, 1, 0, solution, 1);
    r->gain = pow(left, 1.0 / steps);
    return true;
  }
  return false;
}

static bool solve_with_old_factors(Recycler *r, const double *load, double *solution) {
  if (!r->basis) {
    r->product = TAKE(&r->pool, double, r->matrix->info.size);
    r->basis = RESERVE(&r->pool, double, (MAX_STEPS + 1) * r->matrix->info.size);
  }
  const int threads = blas_single_thread();
  const bool ok = !r->pool.failed && pow(r->gain, WORN_STEPS) < r->base.tolerance && iterate(r, load, solution);
  blas_restore(threads);
  return ok;
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Recycler *r = (Recycler *)self;
  *iterations = 0;
  if (r->is_stale && solve_with_old_factors(r, load, solution)) return true;
  if ((r->is_stale || !r->factors) && !factorise_again(r, error)) return false;
  if (self->tolerance >= UNREFINED_ACCURACY) return r->factors->precondition(r->factors, load, solution, error);
  return r->factors->solve(r->factors, load, solution, iterations, error);
}

static void update(Backend *self, const RdaMatrix *matrix) {
  Recycler *r = (Recycler *)self;
  r->matrix = matrix;
  r->is_stale = r->factors;
}

static void destroy(Backend *self) {
  Recycler *r = (Recycler *)self;
  drop_factors(r);
  pool_free(&r->pool);
  free(r);
}

Backend *recycler_create(const RdaMatrix *matrix, RdaMethod method, RdaError *error) {
  Recycler *r = malloc(sizeof *r);
  if (!r) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  *r = (Recycler){.base = {.solve = solve, .destroy = destroy, .update = update, .method = method}, .matrix = matrix};
  if (ordering_find(matrix, &r->pool, &r->ordering, error) && factorise(r, error)) return &r->base;
  destroy(&r->base);
  return NULL;
}
