#include "common/dense.h"

#include <cblas.h>
#include <lapacke.h>

#ifdef __SANITIZE_ADDRESS__
/* The tiles run ten times slower under the sanitizers, so they are built without, and each row is shown here instead.
 */
static void touch_row(const volatile double *row, int count) {
  for (int i = 0; i < count; i++) (void)row[i];
}

static void touch_operands(const Product *p) {
  for (int k = 0; k < p->depth && p->rows; k++) touch_row(p->b + k * p->b_stride, p->columns);
  for (int i = 0; i < p->rows && p->columns; i++) {
    touch_row(p->a + i * p->a_stride, p->depth);
    touch_row(p->c + (p->c_rows ? p->c_rows[i] : i) * p->c_stride, p->columns);
  }
}
#endif

void dense_multiply(const Product *product) {
#ifdef __SANITIZE_ADDRESS__
  touch_operands(product);
#endif
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) dense_multiply_avx512(product);
  else if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) dense_multiply_avx2(product);
  else
#endif
    dense_multiply_base(product);
}

VECTORISED static void transpose(int rows, int columns, const double *from, ptrdiff_t from_stride, double *to,
                                 ptrdiff_t to_stride) {
  const int whole_rows = rows / 4 * 4, whole_columns = columns / 4 * 4;
  for (int i = 0; i < whole_rows; i += 4)
    for (int j = 0; j < whole_columns; j += 4) {
      const double *in = from + i * from_stride + j;
      double *out = to + j * to_stride + i;
      const Quad a = *(const Quad *)in, b = *(const Quad *)(in + from_stride);
      const Quad c = *(const Quad *)(in + 2 * from_stride), d = *(const Quad *)(in + 3 * from_stride);
      const Quad ab_even = __builtin_shufflevector(a, b, 0, 4, 2, 6),
                 ab_odd = __builtin_shufflevector(a, b, 1, 5, 3, 7);
      const Quad cd_even = __builtin_shufflevector(c, d, 0, 4, 2, 6),
                 cd_odd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
      *(Quad *)out = __builtin_shufflevector(ab_even, cd_even, 0, 1, 4, 5);
      *(Quad *)(out + to_stride) = __builtin_shufflevector(ab_odd, cd_odd, 0, 1, 4, 5);
      *(Quad *)(out + 2 * to_stride) = __builtin_shufflevector(ab_even, cd_even, 2, 3, 6, 7);
      *(Quad *)(out + 3 * to_stride) = __builtin_shufflevector(ab_odd, cd_odd, 2, 3, 6, 7);
    }
  for (int i = whole_columns < columns ? 0 : whole_rows; i < rows; i++)
    for (int j = i < whole_rows ? whole_columns : 0; j < columns; j++)
      to[j * to_stride + i] = from[i * from_stride + j];
}

void dense_transpose(int rows, int columns, const double *from, ptrdiff_t from_stride, double *to,
                     ptrdiff_t to_stride) {
  transpose(rows, columns, from, from_stride, to, to_stride);
}

VECTORISED static void add_rows(ptrdiff_t rows, ptrdiff_t width, double factor, const double *restrict from,
                                const int32_t *places, ptrdiff_t stride, double *restrict to) {
  for (ptrdiff_t k = 0; k < rows; k++)
    for (ptrdiff_t i = 0; i < width; i += RDA_LANES) {
#pragma omp simd
      for (int lane = 0; lane < RDA_LANES; lane++)
        to[places[k] * stride + i + lane] += factor * from[k * width + i + lane];
    }
}

void rda_add_rows(int rows, int width, double factor, const double *from, const int32_t *places, int stride,
                  double *to) {
  add_rows(rows, width, factor, from, places, stride, to);
}

/* The build of OpenBLAS for OpenMP keeps to one thread within a parallel region by itself, and its count is ours. */
int blas_single_thread(void) {
  const int threads = openblas_get_num_threads();
  blas_restore(1);
  return threads;
}

void blas_restore(int threads) {
  if (openblas_get_parallel() != OPENBLAS_OPENMP) openblas_set_num_threads(threads);
}

bool dense_invert_definite(double *entries, int size, double sign) {
  for (int i = 0; i < size * size; i++) entries[i] *= sign;
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', size, entries, size) ||
      LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'U', size, entries, size))
    return false;

  for (int i = 0; i < size; i++)
    for (int j = 0; j <= i; j++) entries[j * size + i] = entries[i * size + j] *= sign;
  return true;
}
