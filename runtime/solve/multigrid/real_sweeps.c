/* The kernels of the sweeps for DOFs of one to three real components. */
#include "common/dense.h"
#include "solve/multigrid/sweep_kernels.h"

static inline __attribute__((always_inline)) void subtract_sized(const Sweeps *s, int dof, const double *x,
                                                                 double *sums, ptrdiff_t side) {
  const int *columns = s->matrix->pattern.items;
  const double *values = s->matrix->values;
  double first = 0, second = 0, third = 0;
#pragma omp simd reduction(+ : first, second, third)
  for (int64_t k = s->outer_start[dof]; k < s->matrix->pattern.start[dof + 1]; k++)
    for (int b = 0; b < side; b++) {
      const double other = x[columns[k] * side + b], *entry = values + (k * side + b) * side;
      first += entry[0] * other;
      if (side > 1) second += entry[1] * other;
      if (side > 2) third += entry[2] * other;
    }
  for (int a = 0; a < side; a++) sums[a] -= a == 0 ? first : a == 1 ? second : third;
}

static inline __attribute__((always_inline)) void add_sized(const Sweeps *s, int dof, double factor,
                                                            const double *given, double *restrict y, ptrdiff_t side) {
  const int *columns = s->matrix->pattern.items;
  const double *values = s->matrix->values;
  double own[3] = {0};
  for (int a = 0; a < side; a++) own[a] = factor * given[a];
  for (int64_t k = s->outer_start[dof], end = s->matrix->pattern.start[dof + 1]; k < end; k++)
#pragma GCC unroll 3
    for (int b = 0; b < side; b++) {
      const double *entry = values + (k * side + b) * side;
      y[columns[k] * side + b] +=
          entry[0] * own[0] + (side > 1 ? entry[1] * own[1] : -0.0) + (side > 2 ? entry[2] * own[2] : -0.0);
    }
}

VECTORISED static void subtract_row(const Sweeps *s, int dof, const double *x, double *sums) {
  if (s->matrix->height == 3) subtract_sized(s, dof, x, sums, 3);
  else if (s->matrix->height == 2) subtract_sized(s, dof, x, sums, 2);
  else subtract_sized(s, dof, x, sums, 1);
}

VECTORISED static void add_column(const Sweeps *s, int dof, double factor, const double *values, double *y) {
  if (s->matrix->height == 3) add_sized(s, dof, factor, values, y, 3);
  else if (s->matrix->height == 2) add_sized(s, dof, factor, values, y, 2);
  else add_sized(s, dof, factor, values, y, 1);
}

static inline double dot(const double *x, const double *y, ptrdiff_t length) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (ptrdiff_t k = 0; k < length; k++) sum += x[k] * y[k];
  return sum;
}

VECTORISED static void solve_block(const Sweeps *s, int block, double *x, double *room) {
  const double *inverse = s->inverses + s->inverse_start[block];
  const ptrdiff_t size = block_size(s, block);
  double *load = memcpy(room, x, (size_t)size * sizeof *x);
  ptrdiff_t i = 0;
  for (; i + 4 <= size; i += 4) { /* four rows at once, as they are short */
    const double *rows = inverse + i * size;
    double first = 0, second = 0, third = 0, fourth = 0;
#pragma omp simd reduction(+ : first, second, third, fourth)
    for (ptrdiff_t k = 0; k < size; k++) {
      first += rows[k] * load[k];
      second += rows[size + k] * load[k];
      third += rows[2 * size + k] * load[k];
      fourth += rows[3 * size + k] * load[k];
    }
    memcpy(x + i, (const double[4]){first, second, third, fourth}, 4 * sizeof *x);
  }
  for (; i < size; i++) x[i] = dot(inverse + i * size, load, size);
}

/* The rows of one edge, face or cell have the same columns, so a scalar's are dense once those are gathered. */
VECTORISED static void subtract_block(const Sweeps *s, int block, double *x, double *room) {
  const Block *m = s->matrix;
  for (int i = s->first_dof[block]; i < s->first_dof[block + 1]; i += s->alike[i]) {
    if (s->alike[i] == 1) {
      subtract_row(s, i, x, x + (ptrdiff_t)i * m->height);
      continue;
    }
    const int *columns = m->pattern.items + s->outer_start[i];
    const ptrdiff_t length = m->pattern.start[i + 1] - s->outer_start[i];
    for (ptrdiff_t k = 0; k < length; k++) room[k] = x[columns[k]];
    for (int row = i; row < i + s->alike[i]; row++) x[row] -= dot(m->values + s->outer_start[row], room, length);
  }
}

VECTORISED static void add_block(const Sweeps *s, int block, double factor, const double *x, double *y, double *room) {
  const Block *m = s->matrix;
  for (int i = s->first_dof[block]; i < s->first_dof[block + 1]; i += s->alike[i]) {
    if (s->alike[i] == 1) {
      add_column(s, i, factor, x + (ptrdiff_t)i * m->height, y);
      continue;
    }
    const int *columns = m->pattern.items + s->outer_start[i];
    const ptrdiff_t length = m->pattern.start[i + 1] - s->outer_start[i];
    double *sums = room;
    for (int row = i; row < i + s->alike[i]; row++) {
      const double *values = m->values + s->outer_start[row], value = factor * x[row];
#pragma omp simd
      for (ptrdiff_t k = 0; k < length; k++) sums[k] = (row == i ? 0 : sums[k]) + value * values[k];
    }
    for (ptrdiff_t k = 0; k < length; k++) y[columns[k]] += sums[k];
  }
}

static bool invert_diagonal(const Sweeps *s, int block) {
  double *entries = s->inverses + s->inverse_start[block];
  copy_diagonal_block(s, block, s->matrix->values, entries);
  return dense_invert_definite(entries, (int)block_size(s, block), s->sign);
}

const SweepKernels REAL_SWEEPS = {subtract_row, add_column, subtract_block, add_block, invert_diagonal, solve_block};
