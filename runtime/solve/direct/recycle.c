/* After an update the old factors F precondition GMRES (Saad and Schultz, 1986), which minimises |F^-1 (b - A x)|,
 * about the error itself. They are made anew,
 * with the same analysis, as soon as that is the cheaper way. */
#include "solve/direct/direct.h"

#include "common/dense.h"

#include <cblas.h>

/* A factorisation costs about as much as MAX_STEPS. It pays sooner, as the solves after it gain too. */
enum { MAX_STEPS = 20, WORN_STEPS = 12, TRIAL_STEPS = 3 };
static const double UNREFINED_ACCURACY = 1e-6; /* of a solve with fresh factors, at the worst */

/* A solve to FULL_SOLVE is that of a time step, and starts from the last solution. That may be a large constant and a
 * small part that matters, so the change must be accurate too, as far as round-off allows. */
static const double FULL_SOLVE = 1e-11, CHANGE_TOLERANCE = 1e-6, FINEST_TOLERANCE = 1e-15;
static const double MOST_SHRINKING = 1e3; /* of an unknown in one solve; else the start's round-off would show */
static const double ZERO_SHARE = 1e-100;  /* of the whole solution: the size that an unknown of zeros is given */

typedef struct {
  Backend base;
  Pool pool;
  const RdaMatrix *matrix;
  Ordering ordering;
  Backend *factors; /* NULL if they are to be made */
  bool is_stale;
  double gain;                        /* the factor by which a step last cut the error, or 0 */
  double *last;                       /* the solution of the last full solve */
  double *basis, *product, *stripes;  /* NULL until they are needed */
  double units[RDA_MAX_UNKNOWNS + 1]; /* of the basis, in each unknown and then the constraints */
} Recycler;

/* The least-squares problem of GMRES, kept triangular by rotations. */
typedef struct {
  double columns[MAX_STEPS][MAX_STEPS + 1], cosines[MAX_STEPS], sines[MAX_STEPS], right[MAX_STEPS + 1];
} Projection;

static void drop_factors(Recycler *r) {
  if (r->factors) r->factors->destroy(r->factors);
  r->factors = NULL;
}

static bool factorise(Recycler *r, RdaError *error) {
  r->is_stale = false;
  r->gain = 0;
  if (!r->factors)
    r->factors = (r->base.method == RDA_CHOLMOD || r->base.method == RDA_SUPERNODAL ? cholesky_create : pivoted_create)(
        r->matrix, &r->ordering, r->base.method, error);
  else if (!r->factors->renew(r->factors, r->matrix, error)) drop_factors(r);
  if (r->factors) r->base.method = r->factors->method;
  return r->factors;
}

/* A later matrix need not be definite. */
static bool factorise_again(Recycler *r, RdaError *error) {
  if (factorise(r, error)) return true;
  if (error->status != RDA_INDEFINITE) return false;

  *error = (RdaError){0};
  r->base.method = RDA_FRONTAL;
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

static int part_size(const RdaMatrix *m, int part) {
  return (int)((part < m->layout.count ? m->offsets[part + 1] : m->info.size) - m->offsets[part]);
}

/* Each unknown is measured against its own size, or the largest would hide the others' errors. The multipliers of
 * constraints are mostly zero, and no result. */
static void choose_units(Recycler *r, const double *guess) {
  const RdaMatrix *m = r->matrix;
  const double length = cblas_dnrm2((int)m->info.size, guess, 1), whole = length > 0 ? length : 1;
  for (int f = 0; f < m->layout.count; f++)
    r->units[f] = fmax(cblas_dnrm2(part_size(m, f), guess + m->offsets[f], 1), ZERO_SHARE * whole);
  r->units[m->layout.count] = whole;
}

typedef enum { INTO_UNITS, OUT_OF_UNITS } Conversion;

static void convert(const Recycler *r, Conversion way, double *x) {
  const RdaMatrix *m = r->matrix;
  for (int part = 0; part <= m->layout.count; part++)
    cblas_dscal(part_size(m, part), way == INTO_UNITS ? 1 / r->units[part] : r->units[part], x + m->offsets[part], 1);
}

static bool extend_basis(const Recycler *r, int k, double *column) {
  const int size = (int)r->matrix->info.size;
  double *next = r->basis + (size_t)(k + 1) * size;
  convert(r, OUT_OF_UNITS, memcpy(next, next - size, (size_t)size * sizeof *next));
  matrix_multiply_on_threads(r->matrix, r->stripes, next, r->product);
  if (!operator_apply(&r->factors->preconditioner, r->product, next, &(RdaError){0})) return false;
  convert(r, INTO_UNITS, next);

  for (int i = 0; i <= k; i++) {
    column[i] = cblas_ddot(size, r->basis + (size_t)i * size, 1, next, 1);
    cblas_daxpy(size, -column[i], r->basis + (size_t)i * size, 1, next, 1);
  }
  column[k + 1] = cblas_dnrm2(size, next, 1);
  if (column[k + 1] > 0) cblas_dscal(size, 1 / column[k + 1], next, 1);
  return true;
}

static bool has_shrunk(const Recycler *r) {
  const RdaMatrix *m = r->matrix;
  for (int f = 0; f < m->layout.count; f++)
    if (cblas_dnrm2(part_size(m, f), r->last + m->offsets[f], 1) > MOST_SHRINKING * r->units[f]) return true;
  return false;
}

/* Puts the start in the solution, and the first guess at its error in the basis, in units. Returns the size that the
 * error has to get below, or a negative number if it fails. */
static double prepare(Recycler *r, const double *load, double *solution) {
  const int size = (int)r->matrix->info.size;
  const bool is_full = r->base.tolerance <= FULL_SOLVE;
  for (int i = 0; i < size; i++) solution[i] = is_full ? r->last[i] : 0;
  if (is_full) matrix_multiply_on_threads(r->matrix, r->stripes, solution, r->product);
  for (int i = 0; i < size; i++) r->product[i] = load[i] - (is_full ? r->product[i] : 0);
  if (!operator_apply(&r->factors->preconditioner, r->product, r->basis, &(RdaError){0})) return -1;

  double *guess = r->product;
  for (int i = 0; i < size; i++) guess[i] = solution[i] + r->basis[i];
  choose_units(r, guess);
  if (is_full && has_shrunk(r)) return -1;
  convert(r, INTO_UNITS, r->basis);
  if (!is_full) return r->base.tolerance * cblas_dnrm2(size, r->basis, 1);
  return fmin(r->base.tolerance, fmax(FINEST_TOLERANCE, CHANGE_TOLERANCE * cblas_dnrm2(size, r->basis, 1)));
}

/* False as soon as the tolerance is out of reach. */
static bool iterate(Recycler *r, const double *load, double *solution) {
  const int size = (int)r->matrix->info.size;
  const double aim = prepare(r, load, solution), first = cblas_dnrm2(size, r->basis, 1), tolerance = aim / first;
  if (aim < 0 || first == 0) return aim >= 0;
  cblas_dscal(size, 1 / first, r->basis, 1);

  Projection p = {.right = {first}};
  for (int steps = 1; steps <= MAX_STEPS && extend_basis(r, steps - 1, p.columns[steps - 1]); steps++) {
    const double left = rotate(&p, steps - 1) / first;
    if (steps >= TRIAL_STEPS && !(left <= pow(tolerance, (double)steps / MAX_STEPS))) return false;
    if (!(left <= tolerance)) continue;

    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, steps, *p.columns, MAX_STEPS + 1, p.right, 1);
    cblas_dgemv(CblasColMajor, CblasNoTrans, size, steps, 1, r->basis, size, p.right, 1, 0, r->product, 1);
    convert(r, OUT_OF_UNITS, r->product);
    cblas_daxpy(size, 1, r->product, 1, solution, 1);
    r->gain = pow(left, 1.0 / steps);
    return true;
  }
  return false;
}

static bool solve_with_old_factors(Recycler *r, const double *load, double *solution) {
  if (!r->basis) {
    r->product = TAKE(&r->pool, double, r->matrix->info.size);
    r->stripes = RESERVE(&r->pool, double, STRIPES * r->matrix->info.size);
    r->basis = RESERVE(&r->pool, double, (MAX_STEPS + 1) * r->matrix->info.size);
  }
  const int threads = blas_single_thread();
  const bool ok = !r->pool.failed && pow(r->gain, WORN_STEPS) < r->base.tolerance && iterate(r, load, solution);
  blas_restore(threads);
  return ok;
}

static bool solve_with_fresh_factors(Recycler *r, const double *load, double *solution, RdaError *error) {
  if ((r->is_stale || !r->factors) && !factorise_again(r, error)) return false;
  if (r->base.tolerance >= UNREFINED_ACCURACY)
    return operator_apply(&r->factors->preconditioner, load, solution, error);
  r->factors->tolerance = r->base.tolerance;
  const bool ok = r->factors->solve(r->factors, load, solution, &(int){0}, error);
  r->base.method = r->factors->method;
  if (!ok) drop_factors(r);
  return ok;
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Recycler *r = (Recycler *)self;
  *iterations = 0;
  if (!(r->is_stale && solve_with_old_factors(r, load, solution)) &&
      !solve_with_fresh_factors(r, load, solution, error))
    return false;
  if (self->tolerance <= FULL_SOLVE) cblas_dcopy((int)r->matrix->info.size, solution, 1, r->last, 1);
  return true;
}

static bool precondition(Operator *self, const double *load, double *solution, RdaError *error) {
  return solve((Backend *)self, load, solution, &(int){0}, error);
}

static void update(Backend *self, const RdaMatrix *matrix, bool tries_old_factors) {
  Recycler *r = (Recycler *)self;
  if (!tries_old_factors) r->gain = 1;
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
  *r = (Recycler){.base = {.preconditioner = {precondition},
                           .solve = solve,
                           .destroy = destroy,
                           .update = update,
                           .method = method},
                  .matrix = matrix};
  r->last = TAKE(&r->pool, double, matrix->info.size);
  if ((r->last || FAIL_MEMORY(error)) && ordering_find(matrix, &r->pool, &r->ordering, error) && factorise(r, error))
    return &r->base;
  destroy(&r->base);
  return NULL;
}
