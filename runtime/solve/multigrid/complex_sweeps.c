/* The kernels of the sweeps for DOFs of one complex component. Vectors hold pairs. The matrix, the inverses and the
 * room keep the two parts apart, so that the inner loops are real and run in vectors. */
#include "common/dense.h"
#include "solve/multigrid/sweep_kernels.h"

#include <complex.h>

typedef struct {
  const double *re, *im;
} Parts;

static Parts outer_row(const Sweeps *s, int dof) {
  return (Parts){s->matrix->values + s->outer_start[dof], s->imaginary + s->outer_start[dof]};
}

static const int *outer_columns(const Sweeps *s, int dof) { return s->matrix->pattern.items + s->outer_start[dof]; }
static ptrdiff_t outer_length(const Sweeps *s, int dof) {
  return s->matrix->pattern.start[dof + 1] - s->outer_start[dof];
}

static inline void add_dot(Parts a, Parts b, ptrdiff_t length, double factor, double *pair) {
  double re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
  for (ptrdiff_t k = 0; k < length; k++) {
    re += a.re[k] * b.re[k] - a.im[k] * b.im[k];
    im += a.re[k] * b.im[k] + a.im[k] * b.re[k];
  }
  pair[0] += factor * re;
  pair[1] += factor * im;
}

VECTORISED static void subtract_row(const Sweeps *s, int dof, const double *x, double *sums) {
  const Parts row = outer_row(s, dof);
  const int *columns = outer_columns(s, dof);
  const ptrdiff_t length = outer_length(s, dof);
  double re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
  for (ptrdiff_t k = 0; k < length; k++) {
    const double *other = x + 2 * (ptrdiff_t)columns[k];
    re += row.re[k] * other[0] - row.im[k] * other[1];
    im += row.re[k] * other[1] + row.im[k] * other[0];
  }
  sums[0] -= re;
  sums[1] -= im;
}

VECTORISED static void add_column(const Sweeps *s, int dof, double factor, const double *values, double *y) {
  const Parts row = outer_row(s, dof);
  const int *columns = outer_columns(s, dof);
  const double re = factor * values[0], im = factor * values[1];
  for (ptrdiff_t k = 0, length = outer_length(s, dof); k < length; k++) {
    double *pair = y + 2 * (ptrdiff_t)columns[k];
    pair[0] += row.re[k] * re - row.im[k] * im;
    pair[1] += row.re[k] * im + row.im[k] * re;
  }
}

VECTORISED static void subtract_block(const Sweeps *s, int block, double *x, double *room) {
  for (int i = s->first_dof[block]; i < s->first_dof[block + 1]; i += s->alike[i]) {
    const int *columns = outer_columns(s, i);
    const ptrdiff_t length = outer_length(s, i);
    for (ptrdiff_t k = 0; k < length; k++) {
      room[k] = x[2 * (ptrdiff_t)columns[k]];
      room[length + k] = x[2 * (ptrdiff_t)columns[k] + 1];
    }
    for (int row = i; row < i + s->alike[i]; row++)
      add_dot(outer_row(s, row), (Parts){room, room + length}, length, -1, x + 2 * (ptrdiff_t)row);
  }
}

VECTORISED static void add_block(const Sweeps *s, int block, double factor, const double *x, double *y, double *room) {
  for (int i = s->first_dof[block]; i < s->first_dof[block + 1]; i += s->alike[i]) {
    const int *columns = outer_columns(s, i);
    const ptrdiff_t length = outer_length(s, i);
    double *real_sums = room, *imaginary_sums = room + length;
    for (int dof = i; dof < i + s->alike[i]; dof++) {
      const Parts row = outer_row(s, dof);
      const double re = factor * x[2 * (ptrdiff_t)dof], im = factor * x[2 * (ptrdiff_t)dof + 1];
#pragma omp simd
      for (ptrdiff_t k = 0; k < length; k++) {
        real_sums[k] = (dof == i ? 0 : real_sums[k]) + row.re[k] * re - row.im[k] * im;
        imaginary_sums[k] = (dof == i ? 0 : imaginary_sums[k]) + row.re[k] * im + row.im[k] * re;
      }
    }
    for (ptrdiff_t k = 0; k < length; k++) {
      y[2 * (ptrdiff_t)columns[k]] += real_sums[k];
      y[2 * (ptrdiff_t)columns[k] + 1] += imaginary_sums[k];
    }
  }
}

VECTORISED static void solve_block(const Sweeps *s, int block, double *x, double *room) {
  const ptrdiff_t size = block_size(s, block);
  const double *re = s->inverses + s->inverse_start[block], *im = re + size * size;
  for (ptrdiff_t k = 0; k < size; k++) {
    room[k] = x[2 * k];
    room[size + k] = x[2 * k + 1];
    x[2 * k] = x[2 * k + 1] = 0;
  }
  for (ptrdiff_t i = 0; i < size; i++)
    add_dot((Parts){re + i * size, im + i * size}, (Parts){room, room + size}, size, 1, x + 2 * i);
}

/* By Gauss and Jordan. A definite real part leaves each pivot a positive one, so no rows need swapping. */
VECTORISED static bool invert_in_place(double *re, double *im, ptrdiff_t size) {
  for (ptrdiff_t p = 0; p < size; p++) {
    double *pivot_re = re + p * size, *pivot_im = im + p * size;
    if (!(pivot_re[p] > 0)) return false;
    const double complex inverse = 1 / __builtin_complex(pivot_re[p], pivot_im[p]);
    pivot_re[p] = 1;
    pivot_im[p] = 0;
    for (ptrdiff_t k = 0; k < size; k++) {
      const double old = pivot_re[k];
      pivot_re[k] = old * creal(inverse) - pivot_im[k] * cimag(inverse);
      pivot_im[k] = old * cimag(inverse) + pivot_im[k] * creal(inverse);
    }

    for (ptrdiff_t i = 0; i < size; i++) {
      if (i == p) continue;
      double *row_re = re + i * size, *row_im = im + i * size;
      const double factor_re = row_re[p], factor_im = row_im[p];
      row_re[p] = row_im[p] = 0;
#pragma omp simd
      for (ptrdiff_t k = 0; k < size; k++) {
        row_re[k] -= factor_re * pivot_re[k] - factor_im * pivot_im[k];
        row_im[k] -= factor_re * pivot_im[k] + factor_im * pivot_re[k];
      }
    }
  }
  return true;
}

static bool invert_diagonal(const Sweeps *s, int block) {
  const ptrdiff_t size = block_size(s, block);
  double *re = s->inverses + s->inverse_start[block], *im = re + size * size;
  copy_diagonal_block(s, block, s->matrix->values, re);
  copy_diagonal_block(s, block, s->imaginary, im);
  for (ptrdiff_t i = 0; i < size; i++)
    for (ptrdiff_t k = 0; k < i; k++) {
      re[k * size + i] = re[i * size + k];
      im[k * size + i] = im[i * size + k];
    }
  return invert_in_place(re, im, size);
}

const SweepKernels COMPLEX_SWEEPS = {subtract_row, add_column, subtract_block, add_block, invert_diagonal, solve_block};
