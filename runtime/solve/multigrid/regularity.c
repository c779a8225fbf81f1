/* Three ways to tell a singular matrix, by what there is to solve with: nothing, factors, or an iteration. */
#include "solve/multigrid/multigrid.h"

#include "matrix/scales.h"

#include <cblas.h>

/* Of the softest mode's energy, against what it is summed from. Below it round-off may show, and needs measuring. */
static const double LEAST_ENERGY_SHARE = 1e-12;
static const double LEAST_GRADIENT_SHARE = 1e-14; /* the same of a single gradient, which may be in a tiny cell */

/* The known values are about 1. Even a null vector that is spread over 1e7 DOFs makes up more of them than this. */
static const double LARGEST_MISS = 1e-4;
static const double TRIAL_TOLERANCE = 1e-8; /* of a norm that adds up the errors of all DOFs */

#define FAIL_NEARLY_SINGULAR(error) \
  FAIL(error, RDA_NOT_CONVERGED, "the matrix is singular, or too near to that for multigrid; use 'solver cholmod'")

/* For the caller to free. NULL on all ranks if one lacks the memory. */
static double *take_vectors(const RdaMatrix *matrix, size_t count, RdaError *error) {
  double *vectors = calloc(count * (size_t)matrix->info.size, sizeof *vectors);
  if (rda_cluster_agree(matrix->mesh->cluster, vectors || FAIL_MEMORY(error), error)) return vectors;
  free(vectors);
  return NULL;
}

bool check_gradients(const RdaMatrix *matrix, RdaError *error) {
  const int64_t size = matrix->info.size;
  double *diagonal = take_vectors(matrix, 3, error);
  if (!diagonal) return false;
  double *scales = diagonal + size;
  matrix_hidden_scales(matrix, diagonal, scales, scales + size);

  bool ok = true;
  for (int64_t i = 0; i < size; i++) ok &= !(diagonal[i] < LEAST_GRADIENT_SHARE * scales[i]);
  free(diagonal);
  return ok || FAIL_NEARLY_SINGULAR(error);
}

/* Round-off can let a singular matrix pass for definite. Two solves bring out its softest mode. */
bool check_softest_mode(const RdaMatrix *upper, Backend *factors, RdaError *error) {
  const int size = (int)upper->info.size;
  double *x = take_vectors(upper, 2, error);
  if (!x) return false;
  double *load = x + size;
  for (int i = 0; i < size; i++) x[i] = noise_at((uint64_t)i);

  bool ok = true;
  for (int pass = 0; ok && pass < 2; pass++) {
    const double scale = 1 / cblas_dnrm2(size, x, 1);
    for (int i = 0; i < size; i++) load[i] = scale * x[i] * fabs(matrix_diagonal(&upper->blocks[0][0], i));
    ok = factors->solve(factors, load, x, &(int){0}, error);
  }

  const double energy = fabs(cblas_ddot(size, x, 1, load, 1));
  for (int i = 0; i < size; i++) x[i] = fabs(x[i]);
  matrix_multiply(upper, true, x, load);
  ok = ok && (energy > LEAST_ENERGY_SHARE * cblas_ddot(size, x, 1, load, 1) || FAIL_NEARLY_SINGULAR(error));
  free(x);
  return ok;
}

/* Noise on top of a constant, which is the likeliest null vector. The load keeps nothing of any. */
static double known_value(int64_t row) { return 1 + noise_at((uint64_t)row); }

bool check_known_solution(const RdaMatrix *matrix, Backend *iteration, RdaError *error) {
  const int64_t size = matrix->info.size;
  double *x = take_vectors(matrix, 2, error);
  if (!x) return false;
  double *load = x + size;
  for (int64_t i = 0; i < size; i++) x[i] = known_value(i);
  matrix_multiply(matrix, false, x, load);

  iteration->tolerance = TRIAL_TOLERANCE;
  bool ok = iteration->solve(iteration, load, x, &(int){0}, error);
  iteration->tolerance = 0;

  for (int64_t i = 0; ok && i < size; i++)
    ok = fabs(x[i] - known_value(i)) < LARGEST_MISS || FAIL_NEARLY_SINGULAR(error);
  free(x);
  return ok;
}
