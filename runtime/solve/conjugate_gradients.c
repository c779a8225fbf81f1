/* Conjugate gradients for A x = b with a preconditioner B (Hestenes and Stiefel, 1952), as all kinds of multigrid use
 * them: z = B r,  p = z + (r.z / last r.z) p,  a = r.z / p.A p,  x += a p,  r -= a A p. */
#include "solve/conjugate_gradients.h"

/* The mesh cannot give the solution much better than the space's misfit, so iterating far below it is waste. The
 * relative error still stays between the two tolerances, of which the finer is about what round-off allows. */
static const double SHARE_OF_MISFIT = 5e-3, LOOSEST_TOLERANCE = 1e-5, FINEST_TOLERANCE = 1e-11;
/* The changes are taken to shrink from one window to the next by a factor between these. A faster fall may not last,
 * and a slower one would make the error out to be endless, so it counts as so many more windows. */
static const double FASTEST_RATE = 0.5, SLOWEST_RATE = 0.95, WINDOWS_WHEN_STALLED = 20;

bool cg_init(ConjugateGradients *d, const RankRows *share, Pool *pool) {
  const int64_t size = share->matrix->info.size;
  *d = (ConjugateGradients){.share = share,
                            .residual = TAKE(pool, double, size),
                            .smoothed = TAKE(pool, double, size),
                            .direction = TAKE(pool, double, size),
                            .product = TAKE(pool, double, size),
                            .earlier = TAKE(pool, double, size)};
  return !pool->failed;
}

void cg_start(ConjugateGradients *d, const double *load, const double *x) {
  rows_copy(d->share, load, d->residual);
  rows_add(d->share, -1, d->product, d->residual);
  d->steps = 0;
  cg_open_window(d, x);
}

bool cg_turn(ConjugateGradients *d) {
  const double energy = rows_dot(d->share, d->residual, d->smoothed), turn = d->steps ? energy / d->energy : 0;
  d->steps++;
  d->energy = energy;
  if (energy == 0) return false;

  rows_scale_add(d->share, d->smoothed, turn, d->direction);
  return true;
}

double cg_curvature(const ConjugateGradients *d) { return rows_dot(d->share, d->direction, d->product); }

void cg_advance(ConjugateGradients *d, double length, double *x) {
  rows_add(d->share, length, d->direction, x);
  rows_add(d->share, -length, d->product, d->residual);
}

double *cg_close_window(ConjugateGradients *d, const double *x) {
  rows_add(d->share, -1, x, d->earlier);
  return d->earlier;
}

void cg_open_window(ConjugateGradients *d, const double *x) { rows_copy(d->share, x, d->earlier); }

/* The error is the sum of the changes to come, extrapolated from those of the last two windows. */
bool cg_has_settled(ConjugateGradients *d, const RdaSpace *space, double *x, bool is_first_solve, double *last_change) {
  const double change = rows_length(d->share, cg_close_window(d, x)), rate = fmax(FASTEST_RATE, change / *last_change);
  cg_open_window(d, x);
  *last_change = change;

  const double error = rate < SLOWEST_RATE ? change * rate / (1 - rate) : WINDOWS_WHEN_STALLED * change,
               norm = rows_length(d->share, x);
  if (error <= FINEST_TOLERANCE * norm) return true;

  /* Errors of later solves, as in time stepping, would add up. */
  if (!is_first_solve || !(error <= LOOSEST_TOLERANCE * norm)) return false;

  rows_fetch(d->share, x);
  return error <= SHARE_OF_MISFIT * space_misfit(space, d->share->matrix->layout.components[0], x);
}
