/* A factorisation for any regular matrix. It scales the rows, has pivots chosen that keep the factors
 * sparse, and refines each solution. If that leaves more than round-off, it starts again with safer pivots. */
#include "solve/direct/direct.h"

#include "common/dense.h"
#include "solve/direct/equilibrate.h"
#include "solve/direct/factors.h"

static const double BYTES_PER_MATRIX_ENTRY = 32;
static const double CAREFUL_PIVOT = 0.1; /* against its column */

enum { MOST_FRONTAL_ENTRIES = 1 << 30 };
enum { ROWS_AT_ONCE = 256, THREADED_ENTRIES = 100000 };
enum { MOST_REFINEMENTS = 10 };
static const double REFINED = 1e-16, UNSTABLE = 1e-15; /* sizes of residuals; round-off leaves less than the first */
static const double ROUGH_SOLVE = 1e-9; /* from this tolerance on, a first solution with such a residual is taken */

typedef struct {
  Backend base;
  Pool pool; /* of one matrix */
  Rows rows;
  double *scale, *correction, *term_counts;
  double *mirrored; /* NULL, or if the rows are only the upper triangle, the sizes of the other terms of each */
  int64_t size;     /* of a vector, in doubles */
  const Ordering *ordering;
  int64_t *complex_order; /* NULL unless the rows are complex */
  Factors *factors;
  bool is_symmetric, is_careful;
} Pivoted;

static bool use_method(Pivoted *p, RdaMethod method, RdaError *error) {
  const bool is_complex = p->complex_order;
  int64_t *order = is_complex ? p->complex_order : p->ordering->order;
  if (p->factors) p->factors->destroy(p->factors);
  p->base.method = method;
  p->factors = method == RDA_FRONTAL              ? frontal_factors(order)
               : method == RDA_COMPLEX_SUPERNODAL ? complex_symmetric_factors(order)
               : method == RDA_KLU                ? klu_factors(order)
               : method == RDA_UMFPACK            ? umfpack_factors(order)
                                                  : mumps_factors(order, p->is_symmetric, is_complex);
  return p->factors || FAIL_MEMORY(error);
}

static bool try_factors(Pivoted *p, RdaError *error) {
  const int threads = blas_single_thread();
  if (p->ordering->has_large_fronts) blas_restore(threads);
  const bool ok =
      p->factors->factorise(p->factors, &p->rows, p->is_careful ? CAREFUL_PIVOT : p->factors->sparse_pivot, error);
  blas_restore(threads);
  return ok;
}

/* MUMPS can put off a pivot to a later front. */
static bool find_factors(Pivoted *p, RdaError *error) {
  if (p->base.method != RDA_FRONTAL && p->base.method != RDA_COMPLEX_SUPERNODAL) return try_factors(p, error);
  return try_factors(p, &(RdaError){0}) || (use_method(p, RDA_SERIAL_MUMPS, error) && try_factors(p, error));
}

static bool substitute(Pivoted *p, double *vector, RdaError *error) {
  const int threads = blas_single_thread();
  const bool ok = p->factors->substitute(p->factors, vector, error);
  blas_restore(threads);
  return ok;
}

static bool precondition(Operator *self, const double *load, double *solution, RdaError *error) {
  Pivoted *p = (Pivoted *)self;
  for (int64_t i = 0; i < p->size; i++) solution[i] = p->scale[i] * load[i];
  if (!substitute(p, solution, error)) return false;
  for (int64_t i = 0; i < p->size; i++) solution[i] *= p->scale[i];
  return true;
}

static double size_of(const Rows *r, const double *x) { return fabs(x[0]) + (r->is_complex ? fabs(x[1]) : 0); }

/* These take the row's terms from its residual, and return the sum of their sizes. */
static double subtract_real_row(const Rows *r, int64_t row, const double *x, double *residual) {
  double sizes = 0, left = *residual;
  for (int64_t k = r->start[row]; k < r->start[row + 1]; k++) {
    const double term = r->values[k] * x[r->columns[k]];
    left -= term;
    sizes += fabs(term);
  }
  *residual = left;
  return sizes;
}

static double subtract_complex_row(const Rows *r, int64_t row, const double *x, double *residual) {
  double left[2] = {residual[0], residual[1]}, sizes[2] = {0};
  for (int64_t k = r->start[row]; k < r->start[row + 1]; k++) {
    const double *a = r->values + 2 * k, *b = x + 2 * r->columns[k];
    const double term[2] = {a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]};
    for (int part = 0; part < 2; part++) {
      left[part] -= term[part];
      sizes[part] += fabs(term[part]);
    }
  }
  memcpy(residual, left, sizeof left);
  return sizes[0] + sizes[1];
}

/* The same of the terms left of the diagonal, in all rows, where only their mirror images are stored. */
static void subtract_mirrored(const Rows *r, const double *x, double *residual, double *sizes) {
  memset(sizes, 0, (size_t)r->size * sizeof *sizes);
  for (int64_t row = 0; row < r->size; row++)
    for (int64_t k = r->start[row]; k < r->start[row + 1]; k++) {
      if (r->columns[k] == row) continue;
      residual[r->columns[k]] -= r->values[k] * x[row];
      sizes[r->columns[k]] += fabs(r->values[k] * x[row]);
    }
}

/* Puts the residual in the correction. Returns its size against that of the terms that it is summed from, and against
 * the root of their number, as which round-off grows. */
static double find_residual(Pivoted *p, const double *load, const double *x) {
  const Rows *r = &p->rows;
  double largest = 0, terms = 0;
  for (int64_t i = 0; i < p->size; i++) p->correction[i] = p->scale[i] * load[i];
  if (p->mirrored) subtract_mirrored(r, x, p->correction, p->mirrored);
#pragma omp parallel for schedule(static, ROWS_AT_ONCE) \
    reduction(max \
              : largest, terms) if (r->start[r->size] > THREADED_ENTRIES)
  for (int64_t i = 0; i < r->size; i++) {
    double *residual = p->correction + i * rows_width(r);
    const double given = p->mirrored ? fabs(p->scale[i] * load[i]) + p->mirrored[i] : size_of(r, residual),
                 sizes = given + (r->is_complex ? subtract_complex_row : subtract_real_row)(r, i, x, residual);
    largest = fmax(largest, size_of(r, residual) / sqrt(p->term_counts[i]));
    terms = fmax(terms, sizes);
  }
  return terms > 0 ? largest / terms : 0;
}

/* Refinement makes up for pivots that were chosen to keep the factors sparse. `left` gets the last residual's size. */
static bool solve_and_refine(Pivoted *p, const double *load, double *x, double *left, RdaError *error) {
  const int64_t size = p->size;
  for (int64_t i = 0; i < size; i++) x[i] = p->scale[i] * load[i];
  if (!substitute(p, x, error)) return false;

  *left = find_residual(p, load, x);
  const bool suffices = p->base.tolerance >= ROUGH_SOLVE && *left <= REFINED;
  for (int step = 0; !suffices && step < MOST_REFINEMENTS; step++) {
    if (!substitute(p, p->correction, error)) return false;
    for (int64_t i = 0; i < size; i++) x[i] += p->correction[i];
    const double before = *left;
    *left = find_residual(p, load, x);
    if (!(*left > REFINED && *left < before / 2)) break;
  }
  for (int64_t i = 0; i < size; i++) x[i] *= p->scale[i];
  return true;
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Pivoted *p = (Pivoted *)self;
  double left;
  *iterations = 0;
  if (!solve_and_refine(p, load, solution, &left, error)) return false;
  if (left <= UNSTABLE || p->is_careful) return true;

  p->is_careful = true;
  return find_factors(p, error) && solve_and_refine(p, load, solution, &left, error);
}

/* MUMPS takes one triangle of a symmetric matrix and copies it, and its problems are those that fill the memory. */
static bool keep_upper_triangle(Pivoted *p, const RdaMatrix *matrix) {
  p->mirrored = TAKE(&p->pool, double, p->size);
  if (!p->mirrored || !matrix_rows(matrix, true, &p->pool, &p->rows)) return false;
  scale_rows_and_columns(&p->rows, p->scale);
  return true;
}

static bool take_rows(Pivoted *p, const RdaMatrix *matrix) {
  SCOPED_POOL(scratch);
  const bool is_halved = p->base.method == RDA_SERIAL_MUMPS && matrix->upper && !p->complex_order;
  Pool *owner = is_halved ? &scratch : &p->pool;
  double *hidden = TAKE(&scratch, double, p->size);
  p->scale = TAKE(&p->pool, double, p->size);
  p->correction = TAKE(&p->pool, double, p->size);
  p->term_counts = TAKE(&p->pool, double, p->size);
  if (scratch.failed || p->pool.failed ||
      !(p->complex_order ? matrix_complex_rows(matrix, owner, &p->rows) : matrix_rows(matrix, false, owner, &p->rows)))
    return false;

  for (int64_t i = 0; i < p->rows.size; i++) p->term_counts[i] = (double)(p->rows.start[i + 1] - p->rows.start[i] + 1);
  equilibrate(matrix, &p->rows, p->scale, hidden, p->correction);
  return !is_halved || keep_upper_triangle(p, matrix);
}

static bool renew(Backend *self, const RdaMatrix *matrix, RdaError *error) {
  Pivoted *p = (Pivoted *)self;
  pool_free(&p->pool);
  return (take_rows(p, matrix) || FAIL_MEMORY(error)) && find_factors(p, error);
}

static void destroy(Backend *self) {
  Pivoted *p = (Pivoted *)self;
  if (p->factors) p->factors->destroy(p->factors);
  pool_free(&p->pool);
  free(p->complex_order);
  free(p);
}

static bool fits(const Pivoted *p, const RdaMatrix *matrix, RdaError *error) {
  const double share = p->complex_order ? 0.5 : 1; /* four real entries make one of twice the size */
  return memory_check(share * (p->factors->bytes_per_entry * p->ordering->nonzeros +
                               BYTES_PER_MATRIX_ENTRY * (double)matrix->info.nonzeros),
                      "the LU factorisation",
                      matrix->info.symmetric ? DIRECT_WAY_OUT
                                             : "take fewer cells, or spread the problem over more machines with mpirun",
                      error);
}

/* The two rows of a pair come together in the order. */
static bool take_pairs(Pivoted *p, RdaError *error) {
  p->complex_order = malloc((size_t)p->size / 2 * sizeof *p->complex_order);
  for (int64_t i = 0; p->complex_order && i < p->size / 2; i++) p->complex_order[i] = p->ordering->order[2 * i] / 2;
  return p->complex_order || FAIL_MEMORY(error);
}

/* A constraint mostly fixes what the rest leaves open, and then the last pivot must be swapped with its own. */
static bool suits_own_factors(const Pivoted *p, const RdaMatrix *matrix) {
  if (matrix->is_analytic) return p->is_symmetric && !matrix->constraint_count;
  return !p->ordering->has_large_fronts && matrix->info.nonzeros <= MOST_FRONTAL_ENTRIES;
}

Backend *pivoted_create(const RdaMatrix *matrix, const Ordering *ordering, RdaMethod method, RdaError *error) {
  Pivoted *p = malloc(sizeof *p);
  if (!p) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }

  *p = (Pivoted){.base = {.solve = solve, .destroy = destroy, .preconditioner = {precondition}, .renew = renew},
                 .size = matrix->info.size,
                 .ordering = ordering,
                 .is_symmetric = matrix->info.symmetric || matrix_is_complex_symmetric(matrix)};
  if (method == RDA_FRONTAL && !suits_own_factors(p, matrix)) method = RDA_SERIAL_MUMPS;
  if (method == RDA_FRONTAL && matrix->is_analytic) method = RDA_COMPLEX_SUPERNODAL;
  if ((!matrix->is_analytic || take_pairs(p, error)) && use_method(p, method, error) && fits(p, matrix, error) &&
      renew(&p->base, matrix, error))
    return &p->base;
  destroy(&p->base);
  return NULL;
}
