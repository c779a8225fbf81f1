/* Products of matrices that fit in the first-level cache. BLAS spends more on packing and locking than on arithmetic
 * at these sizes, and its sums may depend on the shape of the call. */
#ifndef RDA_DENSE_H
#define RDA_DENSE_H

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
