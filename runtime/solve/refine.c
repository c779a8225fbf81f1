#include "solve/refine.h"

#include <cblas.h>

/* Of a component's size. One that varies by less gets a second solve, for the residual, to that share or this. */
static const double SMALL_SPREAD = 1e-2, FINEST_CORRECTION = 1e-6;

/* In every space a constant has one value at some DOFs, and zero at the others. */
static double spread_of(const double *x, int count, int stride) {
  const double top = x[cblas_idamax(count, x, stride) * stride];
  double spread = 0;
  for (const double *value = x; value < x + (ptrdiff_t)count * stride; value += stride)
    spread = fmax(spread, fmin(fabs(*value), fabs(*value - top)));
  return top != 0 ? spread / fabs(top) : 1;
}

static double least_spread(const RdaMatrix *matrix, const double *x) {
  const int side = matrix->layout.components[0];
  double least = 1;
  for (int a = 0; a < side; a++) least = fmin(least, spread_of(x + a, (int)matrix->info.size / side, side));
  return least;
}

/* Spoils the load. The factor is a power of two, and so changes no digit. */
static bool solve_scaled(Backend *iteration, int size, double *load, double *solution, int *iterations,
                         RdaError *error) {
  const double largest = fabs(load[cblas_idamax(size, load, 1)]),
               unit = isnormal(largest) ? ldexp(1, ilogb(largest)) : 1;
  cblas_dscal(size, 1 / unit, load, 1);
  int steps = 0;
  const bool ok = iteration->solve(iteration, load, solution, &steps, error);
  cblas_dscal(size, unit, solution, 1);
  *iterations += steps;
  return ok;
}

static bool correct(const RdaMatrix *matrix, Backend *iteration, const double *load, double *solution, double *room,
                    int *iterations, RdaError *error) {
  const int size = (int)matrix->info.size;
  const double spread = least_spread(matrix, solution);
  if (spread > SMALL_SPREAD || iteration->tolerance > 0) return true;

  double *residual = room, *correction = room + size;
  rda_matrix_multiply(matrix, solution, residual);
  for (int i = 0; i < size; i++) residual[i] = load[i] - residual[i];
  iteration->tolerance = fmax(spread, FINEST_CORRECTION);
  const bool ok = solve_scaled(iteration, size, residual, correction, iterations, error);
  iteration->tolerance = 0;
  cblas_daxpy(size, 1, correction, 1, solution, 1);
  return ok;
}

bool solve_iteratively(const RdaMatrix *matrix, Backend *iteration, const double *load, double *solution,
                       int *iterations, RdaError *error) {
  const int size = (int)matrix->info.size;
  double *room = malloc(2 * (size_t)size * sizeof *room);
  *iterations = 0;
  const bool ok =
      rda_cluster_agree(matrix->mesh->cluster, room || FAIL_MEMORY(error), error) && room &&
      solve_scaled(iteration, size, memcpy(room, load, (size_t)size * sizeof *load), solution, iterations, error) &&
      correct(matrix, iteration, load, solution, room, iterations, error);
  free(room);
  return ok;
}
