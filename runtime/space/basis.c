/* Numbers, evaluates and differentiates monomials. Each is an earlier one times a coordinate, so one recurrence gives
 * both the tables of values and, by the chain rule, the stencils of derivatives. */
#include "space/basis.h"

#include "common/dense.h"
#include "space/charts.h"

#include <assert.h>

/* How ill-conditioned a cell's monomials may be in the coordinate axes; it costs four digits at most. */
static const double MAX_CONDITION = 1e4;
static const double LEAST_VARIANCE = 1e-16; /* of that in the plane: the rounding error of a flat cell's */

int rda_monomial_count(int dim, int degree) { return monomial_count(dim, degree); }
int rda_monomial_index(int dim, const int powers[3]) {
  const int z = dim == 3 ? powers[2] : 0, degree = powers[0] + powers[1] + z;
  return rda_monomial_count(dim, degree - 1) + z * (degree + 1) - z * (z - 1) / 2 + powers[1];
}

bool basis_init(Basis *basis, int dim, int order, Pool *pool) {
  assert((dim == 2 || dim == 3) && order >= 0);
  const int count = rda_monomial_count(dim, order);
  *basis = (Basis){dim,
                   order,
                   count,
                   TAKE(pool, int, count),
                   TAKE(pool, int, count),
                   TAKE(pool, int, count),
                   TAKE(pool, double, count),
                   TAKE(pool, double, count),
                   TAKE(pool, int32_t, count * count),
                   NULL};
  int(*powers)[3] = pool_take(pool, (size_t)count, sizeof *powers);
  if (pool->failed) return false;

  basis->factorial[0] = 1;
  for (int k = 0; k < rda_monomial_count(dim, order - 1); k++)
    for (int a = 0; a < dim; a++) {
      int next[3] = {powers[k][0], powers[k][1], powers[k][2]};
      next[a]++;
      const int i = rda_monomial_index(dim, next);
      memcpy(powers[i], next, sizeof next);
      basis->degree[i] = basis->degree[k] + 1;
      basis->parent[i] = k;
      basis->axis[i] = a;
      basis->step[i] = 1.0 / next[a];
      basis->factorial[i] = basis->factorial[k] * next[a];
    }

  for (int i = 0; i < count; i++)
    for (int k = 0; k < basis_survivors(basis, i); k++)
      basis->raised[i * count + k] = rda_monomial_index(
          dim, (const int[3]){powers[i][0] + powers[k][0], powers[i][1] + powers[k][1], powers[i][2] + powers[k][2]});
  return true;
}

/* Coordinate axes make derivatives cheapest. A slanted thin cell gets its own axes, or its monomials would be nearly
 * dependent. */
Frame basis_frame(const Basis *basis, const double centre[3], const double inertia[9]) {
  Frame frame = {{centre[0], centre[1], centre[2]}, {1, 0, 0, 0, 1, 0, 0, 0, 1}};
  double variance[3] = {inertia[0], inertia[4], inertia[8]}, minors[3];
  cross3(minors, inertia, inertia + 3);
  const double independence =
      (basis->dim == 2 ? minors[2] : dot3(minors, inertia + 6) / variance[2]) / (variance[0] * variance[1]);
  const double correlation = sqrt(fmax(0, 1 - independence));

  /* The condition is about ((1 + correlation) / (1 - correlation))^order. */
  double allowed = MAX_CONDITION, largest = 1;
  for (int k = 0; k < basis->order; k++) {
    allowed *= 1 - correlation;
    largest *= 1 + correlation;
  }
  if (largest > allowed) principal_axes(basis->dim, inertia, variance, frame.map);

  for (int a = 0; a < 3; a++) {
    const double scale = a < basis->dim ? 0.5 / sqrt(fmax(variance[a], LEAST_VARIANCE * (inertia[0] + inertia[4]))) : 0;
    for (int b = 0; b < 3; b++) frame.map[3 * a + b] *= scale;
  }
  return frame;
}

Frame cell_frame(const Basis *basis, const Cell *cell) {
  const Charts *charts = basis->charts;
  return charts ? charts->of_cell[cell - charts->mesh->cells].frame : basis_frame(basis, cell->centre, cell->inertia);
}

VECTORISED static void tabulate(const Basis *basis, const Frame *frame, double *const x[3], const double *first,
                                ptrdiff_t count, double *table) {
  double *local = table + basis->count * count;
  const Frame f = *frame;
  for (int a = 0; a < basis->dim; a++) {
    const double *row = f.map + 3 * (ptrdiff_t)a, *xs = x[0], *ys = x[1], *zs = x[2];
#pragma omp simd
    for (ptrdiff_t q = 0; q < count; q++)
      local[a * count + q] =
          row[0] * (xs[q] - f.centre[0]) + row[1] * (ys[q] - f.centre[1]) + row[2] * (zs[q] - f.centre[2]);
  }

  for (ptrdiff_t q = 0; q < count; q++) table[q] = first ? first[q] : 1;
  for (int k = 1; k < basis->count; k++) {
    const double *parent = table + basis->parent[k] * count, *xi = local + basis->axis[k] * count,
                 step = basis->step[k];
    double *row = table + k * count;
    for (ptrdiff_t q = 0; q < count; q += RDA_LANES) {
#pragma omp simd
      for (int lane = 0; lane < RDA_LANES; lane++) row[q + lane] = parent[q + lane] * (xi[q + lane] * step);
    }
  }
}

void basis_tabulate(const Basis *basis, const Frame *frame, double *const x[3], const double *first, int count,
                    double *table) {
  tabulate(basis, frame, x, first, count, table);
}

bool stencil_init(Stencil *stencil, const Basis *basis, Pool *pool) {
  const int most = basis->count * (basis->count - rda_monomial_count(basis->dim, basis->order - 1));
  *stencil = (Stencil){.start = TAKE(pool, int32_t, basis->count + 1),
                       .offset = TAKE(pool, int32_t, most),
                       .factor = TAKE(pool, double, most)};
  stencil->view = (RdaStencil){stencil->start, stencil->offset, basis->raised, stencil->factor};
  return !pool->failed;
}

/* The chain rule: each derivative is its parent times one more row of the frame. */
void stencil_fill(Stencil *stencil, const Basis *basis, const Frame *frame, int derivative_count) {
  int32_t end = stencil->start[1] = 1;
  stencil->factor[0] = 1;

  for (int d = 1; d < derivative_count; d++) {
    const int32_t first = end;
    for (int32_t e = stencil->start[basis->parent[d]]; e < stencil->start[basis->parent[d] + 1]; e++)
      for (int b = 0; b < basis->dim; b++) {
        const double factor = stencil->factor[e] * frame->map[3 * b + basis->axis[d]];
        if (factor == 0) continue;
        const int32_t offset = basis->raised[stencil->offset[e] + 1 + b] * basis->count;
        int32_t slot = first;
        while (slot < end && stencil->offset[slot] != offset) slot++;
        stencil->factor[slot] = factor + (slot < end ? stencil->factor[slot] : 0);
        stencil->offset[slot] = offset;
        end += slot == end;
      }
    stencil->start[d + 1] = end;
  }
}
