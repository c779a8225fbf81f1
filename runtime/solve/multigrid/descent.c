/* The vector arithmetic of conjugate gradients, which plain and split multigrid share. */
#include "solve/multigrid/descent.h"

#include <cblas.h>

bool descent_init(Descent *d, int size, Pool *pool) {
  *d = (Descent){.size = size,
                 .residual = TAKE(pool, double, size),
                 .smoothed = TAKE(pool, double, size),
                 .direction = TAKE(pool, double, size),
                 .product = TAKE(pool, double, size),
                 .earlier = TAKE(pool, double, size)};
  return !pool->failed;
}

void descent_start(Descent *d, const double *load, const double *x) {
  for (int i = 0; i < d->size; i++) d->residual[i] = load[i] - d->product[i];
  d->steps = 0;
  descent_open_window(d, x);
}

bool descent_turn(Descent *d) {
  const double energy = cblas_ddot(d->size, d->residual, 1, d->smoothed, 1), turn = d->steps ? energy / d->energy : 0;
  d->steps++;
  d->energy = energy;
  if (energy == 0) return false;

  for (int i = 0; i < d->size; i++) d->direction[i] = d->smoothed[i] + turn * d->direction[i];
  return true;
}

double descent_curvature(const Descent *d) { return cblas_ddot(d->size, d->direction, 1, d->product, 1); }

void descent_advance(Descent *d, double length, double *x) {
  cblas_daxpy(d->size, length, d->direction, 1, x, 1);
  cblas_daxpy(d->size, -length, d->product, 1, d->residual, 1);
}

const double *descent_close_window(Descent *d, const double *x) {
  cblas_daxpy(d->size, -1, x, 1, d->earlier, 1);
  return d->earlier;
}

void descent_open_window(Descent *d, const double *x) { cblas_dcopy(d->size, x, 1, d->earlier, 1); }
