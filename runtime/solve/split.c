/* Conjugate gradients for a field that is split into a vector w and the gradient of a potential.
 *
 * The matrix hardly minds which part holds a smooth gradient, and no multigrid could cope with that. So w is
 * preconditioned by a guide that is stiff against gradients, and the potential and its rim by their own blocks. The
 * iteration is then slow only in directions that change the field by less than the mesh can tell. */
#include "solve/backend.h"

#include "common/dense.h"

#include <cblas.h>

enum { VECTOR, POTENTIAL, RIM, PARTS };
enum { MAX_STEPS = 1500, WINDOW = 5, PATIENCE = 600 /* steps, after which any system has the loosest tolerance */ };

static const double POTENTIAL_TOLERANCE = 1e-9, FINEST_TOLERANCE = 1e-11; /* relative */
static const double PATIENT_TOLERANCE = 1e-7;
static const double SLOWEST_RATE = 0.8; /* that is assumed of the changes from one window of steps to the next */
/* The error may be about as large as the jumps, which understate that of the mesh. That is for matrices of this many
 * nonzeros; smaller ones are solved further, as it costs little. */
static const double LARGE_MATRIX = 1e8, SHARE_OF_JUMPS = 1.5;

typedef struct {
  Backend base;
  Pool pool;
  const RdaMatrix *matrix;
  RdaMatrix blocks[PARTS];
  Backend *guide;
  double sign; /* of the matrix; the guide is positive */
  bool may_be_indefinite, is_light;
  const double *start; /* of the next solve, or NULL */
  RdaSplitNorms norms; /* of the last solution that was no correction */
  RdaSolver *potential, *rim;
  double *residual, *smoothed, *direction, *product, *earlier, *stripes;
} Split;

/* The state of one run of conjugate gradients, on the unknowns from `first` on. */
typedef struct {
  int first, step;
  double energy, first_energy;
  RdaSplitNorms change; /* over the last window */
} Descent;

static bool precondition(Split *s, int first, RdaError *error) {
  const int64_t *offsets = s->matrix->offsets;
  Backend *potential = s->potential->backend;
  if (first > VECTOR) memset(s->smoothed, 0, (size_t)offsets[POTENTIAL] * sizeof(double));
  else if (!s->guide->precondition(s->guide, s->residual, s->smoothed, error)) return false;
  cblas_dscal((int)offsets[POTENTIAL], s->sign, s->smoothed, 1);
  return potential->precondition(potential, s->residual + offsets[POTENTIAL], s->smoothed + offsets[POTENTIAL],
                                 error) &&
         (!s->rim ||
          rda_solver_solve(s->rim, s->residual + offsets[RIM], s->smoothed + offsets[RIM], &(int){0}, error));
}

/* Leaves the energy at zero if there is nothing more to gain. */
static bool take_step(Split *s, Descent *d, double *x, RdaError *error) {
  const int size = (int)s->matrix->info.size;
  if (!precondition(s, d->first, error)) return false;
  const double energy = cblas_ddot(size, s->residual, 1, s->smoothed, 1), turn = d->step ? energy / d->energy : 0;
  if (d->step++ == 0) d->first_energy = energy;
  if ((d->energy = energy) == 0) return true;

  for (int i = 0; i < size; i++) s->direction[i] = s->smoothed[i] + turn * s->direction[i];
  matrix_multiply_from(s->matrix, d->first, s->direction, s->product, s->stripes);
  const double length = energy / cblas_ddot(size, s->direction, 1, s->product, 1);
  if (!isfinite(length) || (length < 0 && !s->may_be_indefinite)) return FAIL_INDEFINITE(error);
  cblas_daxpy(size, length, s->direction, 1, x, 1);
  cblas_daxpy(size, -length, s->product, 1, s->residual, 1);
  return true;
}

static void find_residual(Split *s, const double *load, const double *x) {
  matrix_multiply_from(s->matrix, VECTOR, x, s->product, s->stripes);
  for (int64_t i = 0; i < s->matrix->info.size; i++) s->residual[i] = load[i] - s->product[i];
}

/* With w held still. The gradient part may be far larger than the rest, or count for next to nothing in the energy;
 * either way it needs an accuracy of its own. */
static bool solve_potential(Split *s, const double *load, double *x, double reduction, RdaError *error) {
  find_residual(s, load, x);
  for (Descent d = {.first = POTENTIAL}; d.step < MAX_STEPS;) {
    if (!take_step(s, &d, x, error)) return false;
    if (fabs(d.energy) <= reduction * reduction * fabs(d.first_energy)) return true;
  }
  return FAIL(error, RDA_NOT_CONVERGED, "multigrid did not converge on the potential; use 'solver cholmod'");
}

/* The sum of the changes to come, extrapolated from those of the last two windows. */
static double error_left(double change, double earlier) {
  const double rate = fmin(fmax(0.5, change / earlier), SLOWEST_RATE);
  return earlier > 0 || change == 0 ? change * rate / (1 - rate) : INFINITY;
}

static bool judge(Split *s, Descent *d, const double *x, bool *done, RdaError *error) {
  const int size = (int)s->matrix->info.size;
  RdaSplitNorms change;
  cblas_daxpy(size, -1, x, 1, s->earlier, 1);
  if (!rda_matrix_split_norms(s->matrix, s->earlier, &change, error) ||
      (!s->base.correcting && !rda_matrix_split_norms(s->matrix, x, &s->norms, error)))
    return false;
  cblas_dcopy(size, x, 1, s->earlier, 1);

  const bool patient = d->step < PATIENCE;
  const double share =
                   SHARE_OF_JUMPS * (patient ? fmin(1, pow((double)s->matrix->info.nonzeros / LARGE_MATRIX, 2)) : 1),
               floor = (patient ? FINEST_TOLERANCE : PATIENT_TOLERANCE) * s->norms.value.size;
  const double value_error = s->is_light ? 0 : error_left(change.value.size, d->change.value.size),
               swirl_error = error_left(change.swirl.size, d->change.swirl.size);
  *done = value_error <= share * s->norms.value.jumps + floor &&
          swirl_error <= share * s->norms.swirl.jumps + floor / s->matrix->mesh->info.diameter;
  d->change = change;
  return true;
}

static bool solve_all(Split *s, const double *load, double *x, int *iterations, RdaError *error) {
  find_residual(s, load, x);
  cblas_dcopy((int)s->matrix->info.size, x, 1, s->earlier, 1);
  Descent d = {.first = VECTOR};
  bool done = false;
  while (!done && d.step < MAX_STEPS) {
    if (!take_step(s, &d, x, error)) return false;
    done = d.energy == 0;
    if (!done && d.step % WINDOW == 0 && !judge(s, &d, x, &done, error)) return false;
  }
  *iterations = d.step;
  return done ||
         FAIL(error, RDA_NOT_CONVERGED,
              "multigrid did not converge in %d steps: the last %d still changed the solution by %.1e of its "
              "size. It needs fitted cells and a penalty not far above the automatic one; else use 'solver cholmod'",
              MAX_STEPS, WINDOW, d.change.value.size / s->norms.value.size);
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Split *s = (Split *)self;
  memset(solution, 0, (size_t)s->matrix->info.size * sizeof *solution);
  if (s->start) memcpy(solution, s->start, (size_t)s->matrix->offsets[POTENTIAL] * sizeof *solution);
  s->start = NULL;
  const int blas_threads = blas_single_thread();
  const bool ok = solve_potential(s, load, solution, POTENTIAL_TOLERANCE, error) &&
                  solve_all(s, load, solution, iterations, error) &&
                  solve_potential(s, load, solution, sqrt(POTENTIAL_TOLERANCE), error);
  blas_restore(blas_threads);
  return ok;
}

static void destroy(Backend *self) {
  Split *s = (Split *)self;
  rda_solver_free(s->potential);
  rda_solver_free(s->rim);
  pool_free(&s->pool);
  free(s);
}

static bool prepare(Split *s, const RdaCluster *cluster, RdaError *error) {
  const RdaMatrix *matrix = s->matrix;
  double **const vectors[] = {&s->residual, &s->smoothed, &s->direction, &s->product, &s->earlier};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) *vectors[i] = TAKE(&s->pool, double, matrix->info.size);
  s->stripes = TAKE(&s->pool, double, STRIPES * matrix->info.size);
  if (!rda_cluster_agree(matrix->mesh->cluster, !s->pool.failed || FAIL_MEMORY(error), error)) return false;

  for (int f = POTENTIAL; f < matrix->layout.count; f++) s->blocks[f] = matrix_of_block(matrix, f);
  s->potential = rda_solver_create(&s->blocks[POTENTIAL], RDA_MULTIGRID, cluster, error);
  if (!s->potential || matrix->layout.count == RIM) return s->potential;
  s->rim = rda_solver_create(&s->blocks[RIM], matrix->mesh->cluster ? RDA_MUMPS : RDA_KLU, cluster, error);
  return s->rim;
}

Backend *split_create(const RdaMatrix *matrix, const RdaGuide *guide, const RdaCluster *cluster, RdaError *error) {
  Split *s = calloc(1, sizeof *s);
  if (!s) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  s->base = (Backend){.solve = solve, .destroy = destroy, .iterative = true};
  s->matrix = matrix;
  s->guide = guide->solver->backend;
  s->sign = guide->negated ? -1 : 1;
  s->may_be_indefinite = guide->may_be_indefinite;
  s->is_light = guide->is_light;
  s->start = guide->start;
  if (prepare(s, cluster, error)) return &s->base;
  destroy(&s->base);
  return NULL;
}
