/* Conjugate gradients with a block diagonal preconditioner diag(B0, B1, ...), for a symmetric matrix that may be
 * singular. The caller gives B0. Each other block is multigrid, or else the factors, of the matrix's own.
 *
 * Where the unknowns are parts of one field, the iteration is slow in the directions that move something from one part
 * to another, and those hardly change the field. So it stops by the matrix's metric, and not by its residual. */
#include "common/dense.h"
#include "solve/conjugate_gradients.h"
#include "solve/solver.h"

#include <assert.h>
#include <cblas.h>

enum { MAX_STEPS = 1500, PATIENCE = 600 /* steps, after which any system has the loosest tolerance */ };

/* By how much the later blocks' residual falls before the main iteration. Half as many digits then suffice after it. */
static const double LATER_TOLERANCE = 1e-9;
/* Relative errors that suffice whatever the jumps: about what round-off allows, and once patience has run out. */
static const double FINEST_TOLERANCE = 1e-11, IMPATIENT_TOLERANCE = 1e-7;
/* The matrix may be singular. Once the residual is down to round-off, further steps magnify that, and patience ends:
 * the energy has then fallen so far from the first, and risen so much from the least. */
static const double ROUND_OFF_FALL = 1e-12, ROUND_OFF_RISE = 100;
/* The changes are taken to shrink from one window of steps to the next by a factor between these. */
static const double FASTEST_RATE = 0.5, SLOWEST_RATE = 0.8;
/* The error may be about as large as the jumps, which understate that of the mesh. That is for matrices of this many
 * nonzeros; smaller ones are solved further, as it costs little, but for a solve that is allowed to be rough. */
static const double LARGE_MATRIX = 1e8, SHARE_OF_JUMPS = 1.5;
static const double SHARE_WITH_LATE_MODES = 0.01; /* where the changes may be small for long before the error falls */

typedef struct {
  Backend base;
  Pool pool;
  const RdaMatrix *matrix;
  RdaBlockOptions options;              /* its start is that of the next solve, or NULL */
  RdaMatrix blocks[RDA_MAX_UNKNOWNS];   /* on the diagonal */
  RdaSolver *solvers[RDA_MAX_UNKNOWNS]; /* of those after the first; owned */
  BlockDiagonal preconditioner;
  RankRows share;
  ConjugateGradients cg;
  RdaFieldNorms norms;  /* of the last solution that was no correction */
  RdaFieldNorms change; /* over the last window */
} BlockCg;

/* The blocks before `first` are held still. */
static bool precondition(BlockCg *s, int first, RdaError *error) {
  s->preconditioner.blocks[0] = first ? NULL : &s->options.first->backend->preconditioner;
  if (!operator_apply(&s->preconditioner.base, s->cg.residual, s->cg.smoothed, error)) return false;
  if (s->options.negated) cblas_dscal((int)s->matrix->offsets[1], -1, s->cg.smoothed, 1);
  return true;
}

static void start(BlockCg *s, const double *load, double *x) {
  rows_multiply(&s->share, 0, x, s->cg.product);
  cg_start(&s->cg, load, x);
}

/* On the blocks from `first` on. Leaves the energy at zero if there is nothing more to gain. */
static bool take_step(BlockCg *s, int first, double *x, RdaError *error) {
  ConjugateGradients *d = &s->cg;
  if (!precondition(s, first, error)) return false;
  if (!cg_turn(d)) return true;

  rows_multiply(&s->share, first, d->direction, d->product);
  const double length = d->energy / cg_curvature(d);
  if (!isfinite(length) || (length < 0 && !s->options.may_be_indefinite)) return FAIL_INDEFINITE(error);
  cg_advance(d, length, x);
  return true;
}

/* With the first unknown held still. The others may be far larger, or count for next to nothing in the energy; either
 * way they need an accuracy of their own. */
static bool solve_later_blocks(BlockCg *s, const double *load, double *x, double reduction, RdaError *error) {
  const ConjugateGradients *d = &s->cg;
  double first_energy = 0;
  start(s, load, x);
  while (d->steps < MAX_STEPS) {
    if (!take_step(s, 1, x, error)) return false;
    if (d->steps == 1) first_energy = d->energy;
    if (fabs(d->energy) <= reduction * reduction * fabs(first_energy)) return true;
  }
  return FAIL(error, RDA_NOT_CONVERGED, "multigrid did not converge on the later blocks; use 'solver cholmod'");
}

/* The sum of the changes to come, extrapolated from those of the last two windows. */
static double error_left(double change, double earlier) {
  const double rate = fmin(fmax(FASTEST_RATE, change / earlier), SLOWEST_RATE);
  return earlier > 0 || change == 0 ? change * rate / (1 - rate) : INFINITY;
}

static bool measure(const BlockCg *s, double *x, RdaFieldNorms *norms, RdaError *error) {
  rows_fetch(&s->share, x);
  return matrix_norms(s->matrix, x, norms, error);
}

/* At the end of a window: whether the errors of the value and of the curl are both small against their jumps. */
static bool judge(BlockCg *s, double *x, bool patient, bool *done, RdaError *error) {
  RdaFieldNorms change;
  if (!measure(s, cg_close_window(&s->cg, x), &change, error) ||
      (!s->base.correcting && !measure(s, x, &s->norms, error)))
    return false;
  cg_open_window(&s->cg, x);

  const double of_size = patient && s->base.tolerance == 0
                             ? fmin(1, pow((double)s->matrix->info.nonzeros / LARGE_MATRIX, 2))
                             : 1,
               share = s->options.has_late_modes ? SHARE_WITH_LATE_MODES : SHARE_OF_JUMPS * of_size,
               floor = (patient ? FINEST_TOLERANCE : IMPATIENT_TOLERANCE) * s->norms.value.size;
  const double value_error = s->options.is_light ? 0 : error_left(change.value.size, s->change.value.size),
               curl_error = error_left(change.curl.size, s->change.curl.size);
  *done = value_error <= share * s->norms.value.jumps + floor &&
          curl_error <= share * s->norms.curl.jumps + floor / s->matrix->mesh->info.diameter;
  s->change = change;
  return true;
}

static bool solve_all(BlockCg *s, const double *load, double *x, int *iterations, RdaError *error) {
  const ConjugateGradients *d = &s->cg;
  start(s, load, x);
  s->change = (RdaFieldNorms){0};

  bool done = false, patient = true;
  double first_energy = 0, least_energy = INFINITY;
  while (!done && d->steps < MAX_STEPS) {
    if (!take_step(s, 0, x, error)) return false;
    const double energy = fabs(d->energy);
    if (d->steps == 1) first_energy = energy;
    least_energy = fmin(least_energy, energy);
    patient &= d->steps < PATIENCE &&
               !(least_energy < ROUND_OFF_FALL * first_energy && energy > ROUND_OFF_RISE * least_energy);

    done = energy == 0;
    if (!done && d->steps % WINDOW == 0 && !judge(s, x, patient, &done, error)) return false;
  }

  *iterations = d->steps;
  return done ||
         FAIL(error, RDA_NOT_CONVERGED,
              "multigrid did not converge in %d steps: the last %d still changed the solution by %.1e of its "
              "size. It needs fitted cells and a penalty not far above the automatic one; else use 'solver cholmod'",
              MAX_STEPS, WINDOW, s->change.value.size / s->norms.value.size);
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  BlockCg *s = (BlockCg *)self;
  memset(solution, 0, (size_t)s->matrix->info.size * sizeof *solution);
  if (s->options.start) memcpy(solution, s->options.start, (size_t)s->matrix->offsets[1] * sizeof *solution);
  s->options.start = NULL;

  const int blas_threads = blas_single_thread();
  const bool ok = solve_later_blocks(s, load, solution, LATER_TOLERANCE, error) &&
                  solve_all(s, load, solution, iterations, error) &&
                  solve_later_blocks(s, load, solution, sqrt(LATER_TOLERANCE), error);
  rows_gather(&s->share, solution);
  blas_restore(blas_threads);
  return ok;
}

static void destroy(Backend *self) {
  BlockCg *s = (BlockCg *)self;
  for (int f = 0; f < s->preconditioner.count; f++) rda_solver_free(s->solvers[f]);
  pool_free(&s->pool);
  free(s);
}

static bool prepare(BlockCg *s, const RdaCluster *cluster, RdaError *error) {
  const RdaMatrix *matrix = s->matrix;
  if (!rows_build(matrix, NULL, &s->pool, &s->share, error) ||
      !rda_cluster_agree(matrix->mesh->cluster, cg_init(&s->cg, &s->share, &s->pool) || FAIL_MEMORY(error), error))
    return false;

  s->preconditioner = block_diagonal(matrix->layout.count, matrix->offsets);
  for (int f = 1; f < matrix->layout.count; f++) {
    const RdaMethod factorisation = matrix->mesh->cluster ? RDA_MUMPS : RDA_KLU;
    s->blocks[f] = matrix_of_blocks(matrix, f, f + 1);
    s->solvers[f] = rda_solver_create(&s->blocks[f],
                                      space_has_coarse_levels(matrix->layout.spaces[f]) ? RDA_MULTIGRID : factorisation,
                                      cluster, error);
    if (!s->solvers[f]) return false;
    s->preconditioner.blocks[f] = &s->solvers[f]->backend->preconditioner;
  }
  return true;
}

RdaSolver *rda_solver_create_blocks(const RdaMatrix *matrix, const RdaBlockOptions *options, const RdaCluster *cluster,
                                    RdaError *error) {
  assert(matrix->metric.measure && matrix->info.symmetric && !matrix->constraint_count);
  BlockCg *s = calloc(1, sizeof *s);
  if (!s) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  s->base = (Backend){.solve = solve, .destroy = destroy, .iterative = true};
  s->matrix = matrix;
  s->options = *options;
  if (prepare(s, cluster, error)) return solver_of_backend(matrix, &s->base, error);
  destroy(&s->base);
  return NULL;
}
