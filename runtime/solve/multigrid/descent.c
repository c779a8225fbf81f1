/* The vector arithmetic of conjugate gradients, which all kinds of multigrid share. */
#include "solve/multigrid/descent.h"

bool descent_init(Descent *d, const Share *share, Pool *pool) {
  const int64_t size = share->matrix->info.size;
  *d = (Descent){.share = share,
                 .residual = TAKE(pool, double, size),
                 .smoothed = TAKE(pool, double, size),
                 .direction = TAKE(pool, double, size),
                 .product = TAKE(pool, double, size),
                 .earlier = TAKE(pool, double, size)};
  return !pool->failed;
}

void descent_start(Descent *d, const double *load, const double *x) {
  share_copy(d->share, load, d->residual);
  share_add(d->share, -1, d->product, d->residual);
  d->steps = 0;
  descent_open_window(d, x);
}

bool descent_turn(Descent *d) {
  const double energy = share_dot(d->share, d->residual, d->smoothed), turn = d->steps ? energy / d->energy : 0;
  d->steps++;
  d->energy = energy;
  if (energy == 0) return false;

  share_scale_add(d->share, d->smoothed, turn, d->direction);
  return true;
}

double descent_curvature(const Descent *d) { return share_dot(d->share, d->direction, d->product); }

void descent_advance(Descent *d, double length, double *x) {
  share_add(d->share, length, d->direction, x);
  share_add(d->share, -length, d->product, d->residual);
}

double *descent_close_window(Descent *d, const double *x) {
  share_add(d->share, -1, x, d->earlier);
  return d->earlier;
}

void descent_open_window(Descent *d, const double *x) { share_copy(d->share, x, d->earlier); }
