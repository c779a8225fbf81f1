/* Products of matrices that fit in the first-level cache. BLAS spends more on packing and locking than on arithmetic
 * at these sizes, and its sums may depend on the shape of the call. */
#ifndef RDA_COMMON_DENSE_H
#define RDA_COMMON_DENSE_H

#include "common/support.h"

/* C = A B, or C += A B, on row-major matrices. `columns` is a multiple of RDA_LANES. */
typedef struct {
  int rows, columns, depth;
  const double *a, *b;
  double *c;
  ptrdiff_t a_stride, b_stride, c_stride;
  const int *c_rows; /* NULL, or the row of C that takes each row of the product */
  bool add;
} Product;

void dense_multiply(const Product *product);

/* dense_tiles.c, compiled once for each instruction set. */
void dense_multiply_base(const Product *product);
void dense_multiply_avx2(const Product *product);
void dense_multiply_avx512(const Product *product);

typedef double Quad __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

/* For a few tens of entries, where the compiler's own reduction spends most of its time on starting and ending. */
static inline double dense_short_dot(const double *x, const double *y, size_t count) {
  Quad sums = {0};
  double rest = 0;
  size_t k = 0;
  for (; k + 4 <= count; k += 4) sums += *(const Quad *)(x + k) * *(const Quad *)(y + k);
  for (; k < count; k++) rest += x[k] * y[k];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest;
}

/* to[j][i] = from[i][j] */
void dense_transpose(int rows, int columns, const double *from, ptrdiff_t from_stride, double *to, ptrdiff_t to_stride);

/* In place, from the entries on and below the diagonal. False unless the matrix times `sign` is positive definite. */
bool dense_invert_definite(double *entries, int size, double sign);

/* BLAS must not start threads inside ours. Returns what blas_restore needs. */
int blas_single_thread(void);
void blas_restore(int threads);

/* For loops that the compiler should vectorise for whatever processor runs them. */
#if defined(__x86_64__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif

#endif
