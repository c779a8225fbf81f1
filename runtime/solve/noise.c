/* How much rounding errors in the matrix change a solution. One more solve with the same factors gives the effect of a
 * random error in each entry, and that is measured by the field it stands for, as DOF values alone may mean little. */
#include "matrix/scales.h"
#include "solve/solver.h"

#include <float.h>

static const double SUSPICIOUS_SHARE = 1e-3; /* from here on, it is worth a solve to see if the matrix is singular */
static const double PIVOT_GROWTH = 1e3;      /* by which the small pivots of a saddle point may magnify round-off */
static const double ROUGH_TOLERANCE = 1e-2;  /* where the solver is allowed any */

/* The L2 norm of all the fields. */
static bool field_norm(const RdaMatrix *matrix, const double *x, double *norm, RdaError *error) {
  const RdaLayout *layout = &matrix->layout;
  const RdaMetric *metric = &matrix->metric;
  RdaFieldNorms first = {0};
  if (metric->measure && !matrix_norms(matrix, x, &first, error)) return false;

  double square = first.value.size * first.value.size;
  bool ok = true;
  for (int f = metric->measure ? 1 : 0; ok && f < (metric->measure ? metric->field_count : layout->count); f++)
    ok = !space_fills_cells(layout->spaces[f]) ||
         space_add_square(layout->spaces[f], layout->components[f], x + matrix->offsets[f], &square);
  *norm = sqrt(square);
  return rda_cluster_agree(matrix->mesh->cluster, ok || FAIL_MEMORY(error), error);
}

typedef enum { RANDOM_ERRORS, ALIGNED_ERRORS /* with the signs of x */ } ErrorSigns;

/* Solves for the change that one rounding error in each entry of the matrix makes in x, and gives its share of x. */
static bool perturb(RdaSolver *solver, const double *x, const double *scales, ErrorSigns signs, double *load,
                    double *change, double *share, RdaError *error) {
  const RdaMatrix *matrix = solver->matrix;
  for (int64_t i = 0; i < matrix->info.size; i++) change[i] = fabs(x[i]);
  matrix_multiply(matrix, true, change, load);
  for (int64_t i = 0; i < matrix->info.size; i++)
    load[i] = fmax(load[i], scales[i] * change[i]) * DBL_EPSILON *
              (signs == ALIGNED_ERRORS ? copysign(1, x[i]) : noise_at((uint64_t)i));

  double moved, size;
  if (!solver_invert(solver, load, change, &(int){0}, error) || !field_norm(matrix, change, &moved, error) ||
      !field_norm(matrix, x, &size, error))
    return false;
  *share = moved > 0 ? moved / size : 0;
  return true;
}

/* That estimate trusts the factors. Those of a system can be spoilt by its pivots, so they must find x again. */
static bool check_factors(RdaSolver *solver, const double *x, double *load, double *miss, double *share,
                          RdaError *error) {
  const RdaMatrix *matrix = solver->matrix;
  double missed, size;
  matrix_multiply(matrix, false, x, load);
  if (!solver_invert(solver, load, miss, &(int){0}, error)) return false;
  for (int64_t i = 0; i < matrix->info.size; i++) miss[i] -= x[i];
  if (!field_norm(matrix, miss, &missed, error) || !field_norm(matrix, x, &size, error)) return false;

  if (missed > *share * size) *share = missed / size;
  return true;
}

bool rda_solver_noise(RdaSolver *solver, const double *solution, double *share, RdaError *error) {
  *share = 0;
  const bool is_iterative = solver->backend->iterative;
  if (is_iterative && !solver->backend->feels_round_off) return true;

  const double tolerance = solver->backend->tolerance;
  rda_solver_allow(solver, tolerance > 0 || is_iterative ? ROUGH_TOLERANCE : 0);
  Pool pool = {0};
  const int64_t size = solver->matrix->info.size;
  double *noise = TAKE(&pool, double, size), *load = TAKE(&pool, double, size), *again = TAKE(&pool, double, size);
  double *scales = TAKE(&pool, double, size);
  const HiddenScales hidden = pool.failed ? HIDES_NOTHING : matrix_hidden_scales(solver->matrix, load, scales, again);
  bool ok = (!pool.failed || FAIL_MEMORY(error)) &&
            perturb(solver, solution, scales, RANDOM_ERRORS, load, noise, share, error);

  /* The noise of a singular matrix is a null vector: errors that all act the same way can change it entirely. */
  double share_of_noise = 0;
  if (ok && (hidden != HIDES_NOTHING || *share > SUSPICIOUS_SHARE))
    ok = perturb(solver, noise, scales, ALIGNED_ERRORS, load, again, &share_of_noise, error) &&
         (share_of_noise * (hidden == HIDES_MULTIPLIERS ? PIVOT_GROWTH : 1) < 1 || FAIL_SINGULAR(error));

  const bool is_system = solver->matrix->layout.count > 1 && !solver->matrix->metric.measure;
  if (ok && is_system && tolerance == 0) ok = check_factors(solver, solution, load, again, share, error);

  pool_free(&pool);
  rda_solver_allow(solver, tolerance);
  return ok;
}
