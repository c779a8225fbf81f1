/* Rayleigh and Ritz: projects the eigenproblem on a subspace V, as V'A V y = lambda V'M V y, and solves it densely. A
 * symmetric problem keeps its symmetry, so that its values are real and the copies of a multiple one are orthogonal. */
#include "solve/eigen/ritz.h"

#include <assert.h>
#include <cblas.h>
#include <complex.h>
#include <lapacke.h>

static const double LEAST_GRAM_VALUE = 1e-11; /* of the largest; a direction below that is round-off of the others */
static const double MASS_ROUND_OFF = 1e-12;   /* of the largest mass; one no more negative than that counts as zero */
/* Of the distance from the base to the shift. It is added to each stiffness, as a mode at the base has none. */

typedef struct {
  const RdaEigenProblem *problem;
  int size;
  Pool *pool;
  double *work; /* as large as the basis */
  Pairs *pairs;
} Ritz;

/* result[j][i] = left[i] . right[j] */
static void inner_products(int length, int vectors, const double *left, const double *right, double *result) {
  cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, vectors, vectors, length, 1, left, length, right, length, 0,
              result, vectors);
}

static void multiply_all(const RdaMatrix *matrix, const double *x, int count, double *y) {
  for (int64_t i = 0; i < count; i++) rda_matrix_multiply(matrix, x + i * matrix->info.size, y + i * matrix->info.size);
}

/* Makes the pairs' vectors the `kept` combinations of `count` given ones. */
static void combine(Ritz *r, const double *from, int count, const double *weights, int kept) {
  assert(kept > 0 && kept <= count);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, r->size, kept, count, 1, from, r->size, weights, count, 0,
              r->work, r->size);
  memcpy(r->pairs->vectors, r->work, (size_t)kept * r->size * sizeof(double));
  r->pairs->count = kept;
}

/* Diagonalises `stiffness` in the `kept` directions, which have unit mass, and makes those the pairs. */
static bool diagonalise(Ritz *r, const double *from, int count, const double *stiffness, const double *directions,
                        int kept) {
  double *half = TAKE(r->pool, double, count *count), *small = TAKE(r->pool, double, count *count);
  r->pairs->count = 0;
  if (r->pool->failed || kept == 0) return !r->pool->failed;

  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, count, kept, count, 1, stiffness, count, directions, count, 0,
              half, count);
  inner_products(count, kept, directions, half, small);
  if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', kept, small, kept, r->pairs->values)) return false;

  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, count, kept, kept, 1, directions, count, small, kept, 0, half,
              count);
  combine(r, from, count, half, kept);
  return true;
}

/* Turns a Gram matrix into directions of unit norm that span its range, and returns how many. */
static int orthonormalise(double *gram, int count, double *scales, double *values) {
  for (int i = 0; i < count; i++) scales[i] = gram[i * count + i] > 0 ? 1 / sqrt(gram[i * count + i]) : 0;
  for (int i = 0; i < count * count; i++) gram[i] *= scales[i / count] * scales[i % count];
  if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', count, gram, count, values)) return 0;

  int kept = 0;
  for (int j = 0; j < count; j++) {
    if (!(values[j] > LEAST_GRAM_VALUE * values[count - 1])) continue;
    for (int i = 0; i < count; i++) gram[kept * count + i] = gram[j * count + i] * scales[i] / sqrt(values[j]);
    kept++;
  }
  return kept;
}

/* The images are free of what M does not see, and (A - shift M) times them is the loads. */
static bool symmetric_pairs(Ritz *r, const Subspace *s) {
  const int count = s->count;
  double *gram = TAKE(r->pool, double, count *count), *stiffness = TAKE(r->pool, double, count *count),
         *scales = TAKE(r->pool, double, count);
  if (r->pool->failed) return false;

  multiply_all(r->problem->mass, s->images, count, r->work);
  inner_products(r->size, count, r->work, s->images, gram);
  inner_products(r->size, count, s->images, s->loads, stiffness);
  for (int i = 0; i < count * count; i++) stiffness[i] += r->problem->shift * gram[i];

  const int kept = orthonormalise(gram, count, scales, r->pairs->values);
  return diagonalise(r, s->images, count, stiffness, gram, kept);
}

/* The small matrix is that of the inverted operator, whose eigenvalues are 1 / (value - shift). */
static void take_value(Pairs *pairs, int i, double complex shift, double complex inverse) {
  const double complex value = inverse != 0 ? shift + 1 / inverse : INFINITY;
  pairs->values[i] = creal(value);
  pairs->imaginary[i] = cimag(value);
}

static bool general_pairs(Ritz *r, const Subspace *s) {
  const int count = s->count;
  double *small = TAKE(r->pool, double, count *count), *weights = TAKE(r->pool, double, count *count);
  Pairs *pairs = r->pairs;
  if (r->pool->failed) return false;

  inner_products(s->size, count, s->basis, s->images, small);
  if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'V', count, small, count, pairs->values, pairs->imaginary, NULL, 1, weights,
                    count))
    return false;
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, r->size, count, count, 1, s->images, s->size, weights, count,
              0, pairs->vectors, r->size);
  pairs->count = count;
  pairs->weights = weights;
  for (int i = 0; i < count; i++)
    take_value(pairs, i, r->problem->shift, __builtin_complex(pairs->values[i], pairs->imaginary[i]));
  return true;
}

static bool complex_pairs(Ritz *r, const Subspace *s, double complex shift) {
  const int count = s->count, length = s->size / 2;
  const double complex one = 1, zero = 0;
  double complex *small = TAKE(r->pool, double complex, count *count),
                 *weights = TAKE(r->pool, double complex, count *count),
                 *inverses = TAKE(r->pool, double complex, count);
  if (r->pool->failed) return false;

  cblas_zgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, count, count, length, &one, s->basis, length, s->images,
              length, &zero, small, count);
  if (LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', 'V', count, small, count, inverses, NULL, 1, weights, count)) return false;
  cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, r->size / 2, count, count, &one, s->images, length, weights,
              count, &zero, r->pairs->vectors, r->size / 2);
  r->pairs->count = count;
  r->pairs->weights = (const double *)weights;
  for (int i = 0; i < count; i++) take_value(r->pairs, i, shift, inverses[i]);
  return true;
}

static bool mass_is_positive(Ritz *r, const double *vectors, int count) {
  double least = 0, most = 0;
  for (size_t i = 0; i < (size_t)count && !r->pool->failed; i++) {
    rda_matrix_multiply(r->problem->mass, vectors + i * r->size, r->work);
    const double mass = cblas_ddot(r->size, vectors + i * r->size, 1, r->work, 1);
    least = fmin(least, mass);
    most = fmax(most, mass);
  }
  return least >= -MASS_ROUND_OFF * most;
}

bool ritz_pairs(const RdaEigenSearch *search, const Subspace *subspace, Pool *pool, Pairs *pairs, RdaError *error) {
  const RdaEigenProblem *problem = &search->problem;
  const int count = subspace->count;
  assert(count > 0);
  const size_t size = (size_t)problem->shifted->info.size;
  *pairs =
      (Pairs){0, TAKE(pool, double, count), TAKE(pool, double, count), TAKE(pool, double, count *size), false, NULL};
  Ritz r = {problem, (int)size, pool, TAKE(pool, double, count *size), pairs};

  pairs->are_orthonormal = problem->shifted->info.symmetric && problem->mass->info.symmetric && !search->curvature &&
                           mass_is_positive(&r, subspace->images, count);
  if (!pool->failed &&
      (pairs->are_orthonormal         ? symmetric_pairs(&r, subspace)
       : problem->shifted->is_complex ? complex_pairs(&r, subspace, __builtin_complex(problem->shift, search->shift_im))
                                      : general_pairs(&r, subspace)))
    return true;
  return pool->failed ? FAIL_MEMORY(error)
                      : FAIL(error, RDA_NOT_CONVERGED, "the projected eigenproblem has no solution");
}
