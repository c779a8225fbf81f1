/* The register-tiled product. The build names it through DENSE_MULTIPLY, once for each instruction set. */
#include "common/dense.h"

#if defined(__AVX512F__)
enum { WIDTH = 8, TILE_ROWS = 8 };
#elif defined(__AVX2__)
enum { WIDTH = 4, TILE_ROWS = 4 };
#else
enum { WIDTH = 2, TILE_ROWS = 4 };
#endif
enum { TILE_VECTORS = 3 };

typedef double Vector __attribute__((vector_size(WIDTH * sizeof(double)), aligned(sizeof(double)), may_alias));

/* `rows` and `vectors` are constants at every call, so the sums stay in registers. */
static inline __attribute__((always_inline)) void tile(const Product *p, int row, int column, int rows, int vectors) {
  Vector sum[TILE_ROWS][TILE_VECTORS] = {{{0}}};
  const double *a = p->a + row * p->a_stride, *b = p->b + column;
  for (int k = 0; k < p->depth; k++, b += p->b_stride) {
#pragma GCC unroll 8
    for (int i = 0; i < rows; i++) {
#pragma GCC unroll 3
      for (int j = 0; j < vectors; j++) sum[i][j] += a[i * p->a_stride + k] * ((const Vector *)b)[j];
    }
  }
#pragma GCC unroll 8
  for (int i = 0; i < rows; i++) {
    Vector *c = (Vector *)(p->c + (p->c_rows ? p->c_rows[row + i] : row + i) * p->c_stride + column);
#pragma GCC unroll 3
    for (int j = 0; j < vectors; j++) {
      if (p->add) sum[i][j] += c[j];
      c[j] = sum[i][j];
    }
  }
}

static inline __attribute__((always_inline)) void strip(const Product *p, int column, int vectors) {
  int row = 0;
  for (; row + TILE_ROWS <= p->rows; row += TILE_ROWS) tile(p, row, column, TILE_ROWS, vectors);
  for (; row + 4 <= p->rows; row += 4) tile(p, row, column, 4, vectors);
  for (; row + 2 <= p->rows; row += 2) tile(p, row, column, 2, vectors);
  if (row < p->rows) tile(p, row, column, 1, vectors);
}

void DENSE_MULTIPLY(const Product *product) {
  const Product p = *product;
  int column = 0;
  for (; column + 3 * WIDTH <= p.columns; column += 3 * WIDTH) strip(&p, column, 3);
  if (column + 2 * WIDTH <= p.columns) strip(&p, column, 2);
  else if (column < p.columns) strip(&p, column, 1);
}
