/* Runs ARPACK on what the basis leaves of the operator. A run is cut short if some of its vectors do not converge, as
 * in a large cluster; their Ritz values still tell how near that is. */
#include "solve/eigen/arnoldi.h"

#include <arpack.h>
#include <cblas.h>
#include <complex.h>

enum { SPARE_WIDTH = 8, LEAST_WIDTH = 24 }; /* an Arnoldi basis has twice the wanted vectors, and these to spare */
static const int RESTARTS_BY_EFFORT[MOST_EFFORT + 1] = {10, 30, 150};

/* Of an Arnoldi run. The projection afterwards about squares the error of a symmetric problem's values. */
static const double ARNOLDI_TOLERANCE = 1e-9;
static const double OPERATOR_SIZE = 1e3; /* ARPACK's test is absolute for small values, so they are scaled up to this */

/* With the rows of a kernel cleared, the solution is orthogonal to it. */
static bool solve_for_load(const Arnoldi *a, double *y, RdaError *error) {
  const RdaEigenSearch *r = a->request;
  memset(a->load + r->kernel_first, 0, (size_t)(r->kernel_end - r->kernel_first) * sizeof *a->load);
  if (r->watch) r->watch(r->watcher, a->found);
  return rda_solver_solve(r->problem.solver, a->load, y, &(int){0}, error) &&
         (!a->solenoidal || solenoidal_project(a->solenoidal, y, error));
}

bool arnoldi_invert(const Arnoldi *a, const double *x, double *y, RdaError *error) {
  rda_matrix_multiply(a->request->problem.mass, x, a->load);
  if (a->request->curvature) {
    rda_matrix_multiply(a->request->curvature, x + a->rows, y);
    cblas_daxpy(a->rows, a->scale, y, 1, a->load, 1);
    for (int i = 0; i < a->rows; i++) y[a->rows + i] = x[i] / a->scale;
  }
  return solve_for_load(a, y, error);
}

/* Takes the basis out of x; twice, as once leaves the round-off of what was large. */
static void deflate(const Arnoldi *a, double *x) {
  for (size_t i = 0; i < 2 * (size_t)a->count; i++) {
    const double *q = a->basis.items + i % a->count * a->size;
    if (!a->is_complex) {
      cblas_daxpy(a->size, -cblas_ddot(a->size, q, 1, x, 1), q, 1, x, 1);
      continue;
    }
    double complex share;
    cblas_zdotc_sub(a->size / 2, q, 1, x, 1, &share);
    cblas_zaxpy(a->size / 2, &(double complex){-share}, q, 1, x, 1);
  }
}

/* The operator that ARPACK iterates. To skip the base, it is made to vanish there. */
static bool apply(const Arnoldi *a, const double *x, double *y, RdaError *error) {
  const RdaEigenProblem *p = &a->request->problem;
  if (!arnoldi_invert(a, x, y, error) || (p->skip_base && !arnoldi_invert(a, y, a->twice, error))) return false;
  if (p->skip_base) cblas_daxpy(a->size, p->shift - p->base, a->twice, 1, y, 1);
  deflate(a, y);
  return true;
}

bool arnoldi_extend(Arnoldi *a, double *vector, double least_novelty, RdaError *error) {
  deflate(a, vector);
  const double norm = cblas_dnrm2(a->size, vector, 1);
  if (norm < least_novelty) return true;
  cblas_dscal(a->size, 1 / norm, vector, 1);
  if (!arnoldi_invert(a, vector, a->once, error)) return false;

  reals_push(&a->basis, vector, (size_t)a->size);
  reals_push(&a->loads, a->load, (size_t)a->rows);
  reals_push(&a->images, a->once, (size_t)a->size);
  a->count++;
  return !(a->basis.failed || a->loads.failed || a->images.failed) || FAIL_MEMORY(error);
}

void arnoldi_truncate(Arnoldi *a, int count) {
  a->count = count;
  a->basis.count = a->images.count = (size_t)count * a->size;
  a->loads.count = (size_t)count * a->rows;
}

/* ---- ARPACK ---- */

enum { EXACT_SHIFTS = 0, RESTARTS = 2, BLOCK_SIZE = 3, CONVERGED = 4, MODE = 6 };     /* places in its settings */
enum { INPUT = 0, OUTPUT = 1, RITZ_VALUES = 5, RITZ_IMAGINARY = 6, RITZ_BOUNDS = 7 }; /* and in its places */

/* Its arrays hold pairs in a complex run. */
typedef struct {
  bool is_complex;
  int n, wanted, width, room;
  double *residual, *v, *exchange, *work, *spare;
  int *select, request, info, settings[11], places[14];
} Run;

static double complex *pairs(double *values) { return (double complex *)values; }

static double *place_in(const Run *r, double *array, int which) {
  return array + (ptrdiff_t)(r->places[which] - 1) * (r->is_complex ? 2 : 1);
}

/* False when it has no more use for the operator. */
static bool iterate(Run *r) {
  if (r->is_complex)
    znaupd_c(&r->request, "I", r->n, "LM", r->wanted, ARNOLDI_TOLERANCE, pairs(r->residual), r->width, pairs(r->v),
             r->n, r->settings, r->places, pairs(r->exchange), pairs(r->work), r->room, r->spare, &r->info);
  else
    dnaupd_c(&r->request, "I", r->n, "LM", r->wanted, ARNOLDI_TOLERANCE, r->residual, r->width, r->v, r->n, r->settings,
             r->places, r->exchange, r->work, r->room, &r->info);
  return r->request == 1 || r->request == -1;
}

static void form_schur_vectors(Run *r) {
  const ptrdiff_t width = r->width;
  double *values = r->spare + width, *more = values + 2 * (width + 1);
  if (r->is_complex)
    zneupd_c(1, "P", r->select, pairs(values), pairs(r->v), r->n, 0, pairs(more), "I", r->n, "LM", r->wanted,
             ARNOLDI_TOLERANCE, pairs(r->residual), r->width, pairs(r->v), r->n, r->settings, r->places,
             pairs(r->exchange), pairs(r->work), r->room, r->spare, &r->info);
  else
    dneupd_c(1, "P", r->select, values, values + width + 1, r->v, r->n, 0, 0, more, "I", r->n, "LM", r->wanted,
             ARNOLDI_TOLERANCE, r->residual, r->width, r->v, r->n, r->settings, r->places, r->exchange, r->work,
             r->room, &r->info);
}

/* With its error. */
static double largest_ritz_value(const Run *r) {
  const double *values = place_in(r, r->work, RITZ_VALUES), *bounds = place_in(r, r->work, RITZ_BOUNDS);
  double largest = 0, error = 0;
  for (ptrdiff_t i = 0; i < r->width; i++) {
    const double size = r->is_complex ? hypot(values[2 * i], values[2 * i + 1])
                                      : hypot(values[i], place_in(r, r->work, RITZ_IMAGINARY)[i]);
    if (size > largest) error = r->is_complex ? hypot(bounds[2 * i], bounds[2 * i + 1]) : bounds[i];
    largest = fmax(largest, size);
  }
  return largest + (r->settings[CONVERGED] >= r->wanted ? 0 : error);
}

int arnoldi_width(int wanted, int effort) { return imax(2 * wanted + SPARE_WIDTH, LEAST_WIDTH * (effort ? 2 : 1)); }

static Run run_for(const Arnoldi *a, int wanted, int effort, Pool *pool) {
  const int n = arnoldi_dimension(a), width = imin(n - a->count, arnoldi_width(wanted, effort)),
            room = 3 * width * (width + 2);
  return (Run){a->is_complex,
               n,
               wanted,
               width,
               room,
               TAKE(pool, double, a->size),
               TAKE(pool, double, (size_t)a->size *width),
               TAKE(pool, double, 3 * (size_t)a->size),
               TAKE(pool, double, 2 * (size_t)room),
               TAKE(pool, double, 8 * ((size_t)width + 1)),
               TAKE(pool, int, width),
               .info = 1,
               .settings = {[EXACT_SHIFTS] = 1, [RESTARTS] = RESTARTS_BY_EFFORT[effort], [BLOCK_SIZE] = 1, [MODE] = 1}};
}

static bool serve(const Arnoldi *a, Run *r, double scale, RdaError *error) {
  while (iterate(r)) {
    double *image = place_in(r, r->exchange, OUTPUT);
    if (!apply(a, place_in(r, r->exchange, INPUT), image, error)) return false;
    cblas_dscal(a->size, scale, image, 1);
  }
  return true;
}

bool arnoldi_run(Arnoldi *a, int wanted, int effort, Pool *pool, double *largest, RdaError *error) {
  Run r = run_for(a, wanted, effort, pool);
  if (pool->failed) return FAIL_MEMORY(error);
  for (int i = 0; i < a->size; i++) r.exchange[i] = noise_at((uint64_t)a->count * a->size + i);
  if (!apply(a, r.exchange, r.residual, error)) return false;
  const double scale = OPERATOR_SIZE * cblas_dnrm2(a->size, r.exchange, 1) / cblas_dnrm2(a->size, r.residual, 1);
  *largest = 0;
  if (!isfinite(scale)) return true;

  /* These solves only find the subspace. Those that give the eigenvalues come later, in full. */
  Backend *backend = a->request->problem.solver->backend;
  const double tolerance = backend->tolerance;
  if (!backend->iterative) backend->tolerance = ARNOLDI_TOLERANCE;
  const bool ok = serve(a, &r, scale, error);
  backend->tolerance = tolerance;
  if (!ok) return false;

  if (r.info >= 0) *largest = largest_ritz_value(&r) / scale;
  if (r.info >= 0 && r.settings[CONVERGED] > 0) form_schur_vectors(&r);
  if (r.info < 0)
    return FAIL(
        error, RDA_NOT_CONVERGED,
        "the eigenvalues did not converge (ARPACK status %d); they may be too close together, so try another 'near'",
        r.info);

  for (int i = 0; i < imin(r.settings[CONVERGED], r.width); i++)
    if (!arnoldi_extend(a, r.v + (size_t)i * a->size, LEAST_NOVELTY, error)) return false;
  return true;
}

bool arnoldi_take_everything(Arnoldi *a, RdaError *error) {
  for (int i = 0; i < a->size; i += a->is_complex ? 2 : 1) {
    for (int k = 0; k < a->size; k++) a->twice[k] = k == i;
    if (a->solenoidal && !solenoidal_project(a->solenoidal, a->twice + (i < a->rows ? 0 : a->rows), error))
      return false;
    if (!arnoldi_extend(a, a->twice, LEAST_NOVELTY, error)) return false;
  }
  return true;
}

/* About the distance to the nearest eigenvalues, so that both halves of their vectors count. */
static bool choose_scale(Arnoldi *a, RdaError *error) {
  double sizes[2];
  for (int i = 0; i < a->rows; i++) a->once[i] = noise_at((uint64_t)i);
  for (int step = 0; step < 2; step++) {
    rda_matrix_multiply(a->request->curvature, a->once, a->load);
    if (!solve_for_load(a, a->once, error)) return false;
    sizes[step] = cblas_dnrm2(a->rows, a->once, 1);
  }
  a->scale = sizes[1] > 0 ? sqrt(sizes[0] / sizes[1]) : 1;
  return true;
}

bool arnoldi_init(Arnoldi *a, const RdaEigenSearch *request, const Solenoidal *solenoidal, Pool *pool,
                  RdaError *error) {
  const RdaMatrix *matrix = request->problem.shifted;
  const int rows = (int)matrix->info.size, size = rows * (request->curvature ? 2 : 1);
  *a = (Arnoldi){request,
                 solenoidal,
                 matrix->is_complex,
                 rows,
                 size,
                 .load = TAKE(pool, double, rows),
                 .once = TAKE(pool, double, size),
                 .twice = TAKE(pool, double, size)};
  return (!pool->failed || FAIL_MEMORY(error)) && (!request->curvature || choose_scale(a, error));
}

void arnoldi_free(Arnoldi *a) {
  free(a->basis.items);
  free(a->loads.items);
  free(a->images.items);
}
