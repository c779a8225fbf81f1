/* A definite matrix [W B; B' P] is solved with the factors of W and of P alone, by conjugate gradients on the Schur
 * complement W - B P^-1 B', with W for a preconditioner. That takes few steps where B is weak against W, as a light
 * mass is against the curls.
 *
 * Each step lowers the square of the error in energy by a known amount (Hestenes and Stiefel, 1952). The energy holds
 * the mass of the field, so the last few steps bound what is left of its error in L2. If that does not fall soon, the
 * whole matrix is factorised after all. */
#include "solve/conjugate_gradients.h"
#include "solve/direct/direct.h"
#include "solve/solver.h"

#include <assert.h>
#include <cblas.h>

enum { MAX_STEPS = 25, LAST_STEPS = 2 };
static const double SHARE_OF_JUMPS = 0.1; /* those of the field between its cells, which understate its error */
static const double FINEST_TOLERANCE = 1e-12;

typedef struct {
  Backend base;
  Pool pool;
  const RdaMatrix *matrix;
  RdaSchurOptions options;
  RdaMatrix first, later, coupling;
  Backend *of_first, *of_later, *of_whole; /* the last is NULL unless it has taken over */
  RankRows share;
  ConjugateGradients cg;
  double *smoothed_product, *spare;
  double allowed; /* of the error in energy, in the last solve that was no correction */
} Schur;

/* Sets the later unknowns to what balances a load, and leaves B times those in the first rows of `product`. */
static bool balance(Schur *s, const double *load, double *x, double *product, RdaError *error) {
  const int64_t first = s->matrix->offsets[1];
  if (!operator_apply(&s->of_later->preconditioner, load + first, x + first, error)) return false;
  multiply_in_stripes(&s->coupling, 0, x, product, s->share.stripes);
  memset(product + first, 0, (size_t)(s->matrix->info.size - first) * sizeof *product);
  return true;
}

/* The later rows of the residual are always zero. */
static bool precondition(Schur *s, RdaError *error) {
  const ConjugateGradients *d = &s->cg;
  const int first = (int)s->matrix->offsets[1], rest = (int)s->matrix->info.size - first;
  if (!operator_apply(&s->of_first->preconditioner, d->residual, d->smoothed, error)) return false;
  multiply_in_stripes(&s->coupling, 0, d->smoothed, s->spare, s->share.stripes);
  cblas_dscal(rest, -1, s->spare + first, 1);
  if (!balance(s, s->spare, d->smoothed, s->smoothed_product, error)) return false;
  cblas_daxpy(first, 1, d->residual, 1, s->smoothed_product, 1);
  return true;
}

static bool find_allowed(Schur *s, const double *x, RdaError *error) {
  RdaFieldNorms norms;
  if (!matrix_norms(s->matrix, x, &norms, error)) return false;
  const double in_l2 = fmin(SHARE_OF_JUMPS * norms.value.jumps, s->options.accuracy * norms.value.size);
  s->allowed = s->options.mass * in_l2 * in_l2;
  return true;
}

/* The jumps of an early iterate are too large, so they are measured again whenever they seem to allow an end. */
static bool is_done(Schur *s, const double *x, double left, double whole, bool *done, RdaError *error) {
  const double tolerance = fmax(FINEST_TOLERANCE, s->base.tolerance);
  *done = left <= tolerance * tolerance * whole;
  if (*done || left > s->allowed) return true;
  if (!s->base.correcting && !find_allowed(s, x, error)) return false;
  *done = left <= s->allowed;
  return true;
}

static bool iterate(Schur *s, double *x, bool *done, RdaError *error) {
  ConjugateGradients *d = &s->cg;
  double falls[LAST_STEPS] = {0}, whole = 0;
  while (!*done && d->steps < MAX_STEPS) {
    const double last_energy = d->steps ? d->energy : INFINITY;
    if (!precondition(s, error)) return false;
    if ((*done = !cg_turn(d))) break;

    rows_scale_add(d->share, s->smoothed_product, d->energy / last_energy, d->product);
    const double length = d->energy / cg_curvature(d);
    if (!(length > 0 && isfinite(length))) break;
    cg_advance(d, length, x);
    whole += falls[d->steps % LAST_STEPS] = fabs(length * d->energy);

    const double left = cblas_dasum(LAST_STEPS, falls, 1);
    const bool may_end = d->steps > LAST_STEPS || s->base.correcting;
    if (may_end && !is_done(s, x, left, whole, done, error)) return false;
  }
  return true;
}

static void drop_blocks(Schur *s) {
  if (s->of_first) s->of_first->destroy(s->of_first);
  if (s->of_later) s->of_later->destroy(s->of_later);
  s->of_first = s->of_later = NULL;
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Schur *s = (Schur *)self;
  if (s->of_whole) return s->of_whole->solve(s->of_whole, load, solution, iterations, error);

  const int64_t first = s->matrix->offsets[1], size = s->matrix->info.size;
  bool done = false;
  if (!self->correcting) s->allowed = INFINITY;
  memset(solution, 0, (size_t)size * sizeof *solution);
  if (!balance(s, load, solution, s->cg.product, error)) return false;
  memcpy(s->cg.product + first, load + first, (size_t)(size - first) * sizeof *load);
  cg_start(&s->cg, load, solution);
  if (!iterate(s, solution, &done, error)) return false;
  *iterations = s->cg.steps;
  if (done) return true;

  drop_blocks(s);
  self->iterative = false;
  s->of_whole = recycler_create(s->matrix, self->method = RDA_SUPERNODAL, error);
  return s->of_whole && solve(self, load, solution, iterations, error);
}

static void destroy(Backend *self) {
  Schur *s = (Schur *)self;
  drop_blocks(s);
  if (s->of_whole) s->of_whole->destroy(s->of_whole);
  pool_free(&s->pool);
  free(s);
}

static bool prepare(Schur *s, RdaError *error) {
  const RdaMatrix *matrix = s->matrix;
  s->first = matrix_of_blocks(matrix, 0, 1);
  s->later = matrix_of_blocks(matrix, 1, matrix->layout.count);
  s->coupling = matrix_of_blocks(matrix, 0, matrix->layout.count);
  for (int f = 0; f < matrix->layout.count; f++)
    for (int g = f; g < matrix->layout.count; g++)
      if (f > 0 || g == 0) s->coupling.blocks[f][g] = (Block){0};

  s->smoothed_product = TAKE(&s->pool, double, matrix->info.size);
  s->spare = TAKE(&s->pool, double, matrix->info.size);
  if (!rows_build(matrix, NULL, &s->pool, &s->share, error) || !cg_init(&s->cg, &s->share, &s->pool))
    return FAIL_MEMORY(error);
  s->of_first = recycler_create(&s->first, RDA_SUPERNODAL, error);
  s->of_later = s->of_first ? recycler_create(&s->later, RDA_SUPERNODAL, error) : NULL;
  return s->of_later;
}

RdaSolver *rda_solver_create_schur(const RdaMatrix *matrix, const RdaSchurOptions *options, RdaError *error) {
  assert(matrix->metric.measure && matrix->upper && !matrix->constraint_count && !matrix->fixed);
  Schur *s = calloc(1, sizeof *s);
  if (!s) return FAIL_MEMORY_NULL(error);
  s->base = (Backend){.solve = solve, .destroy = destroy, .iterative = true, .method = RDA_SCHUR};
  s->matrix = matrix;
  s->options = *options;
  if (prepare(s, error)) return solver_of_backend(matrix, &s->base, error);
  destroy(&s->base);
  return NULL;
}
