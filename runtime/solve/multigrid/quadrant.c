/* One triangle of G and H takes a quarter of the memory of K's real blocks, and their product as much less time. */
#include "solve/multigrid/quadrant.h"

#include "common/dense.h"

static double complex entry_of(const Block *block, int64_t item, ptrdiff_t a, ptrdiff_t b) {
  const double *pair = block->values + (item * block->width + 2 * b) * block->height + 2 * a;
  return __builtin_complex(pair[0], pair[1]);
}

static int64_t diagonal_item(const Block *block, int dof) {
  int64_t k = block->pattern.start[dof];
  while (k + 1 < block->pattern.start[dof + 1] && block->pattern.items[k] < dof) k++;
  return k;
}

static double complex diagonal_of(const RdaMatrix *matrix, int64_t row) {
  const Block *block = &matrix->blocks[0][0];
  const int side = block->height / 2;
  return entry_of(block, diagonal_item(block, (int)(row / side)), row % side, row % side);
}

static bool is_given(const RdaMatrix *matrix, int64_t row) { return matrix->fixed && matrix->fixed[2 * row]; }

static double complex middle_of_quadrant(const RdaMatrix *matrix) {
  double complex trace = 0;
  for (int64_t row = 0; row < matrix->info.size / 2; row++)
    trace += is_given(matrix, row) ? 0 : diagonal_of(matrix, row);
  const double complex corner = (creal(trace) > 0) - (creal(trace) < 0) + I * ((cimag(trace) > 0) - (cimag(trace) < 0));
  return corner != 0 ? corner / cabs(corner) : 1;
}

static void copy_row(const RdaMatrix *matrix, const Quadrant *q, int dof) {
  const Block *from = &matrix->blocks[0][0], *to = &q->auxiliary.blocks[0][0];
  const ptrdiff_t side = to->height;
  int64_t item = diagonal_item(from, dof);
  for (int64_t k = to->pattern.start[dof]; k < to->pattern.start[dof + 1]; k++, item++) {
    to->pattern.items[k] = from->pattern.items[item];
    for (ptrdiff_t b = 0; b < side; b++)
      for (ptrdiff_t a = 0; a < side; a++) {
        const double complex entry = entry_of(from, item, a, b),
                             turned = is_given(matrix, dof * side + a) ? fabs(creal(entry)) : conj(q->turn) * entry;
        to->values[(k * side + b) * side + a] = creal(turned);
        q->rest[(k * side + b) * side + a] = cimag(turned);
      }
  }
}

static void describe_auxiliary(const RdaMatrix *matrix, Block block, bool *fixed, RdaMatrix *auxiliary) {
  *auxiliary = matrix_around(matrix->mesh, block);
  auxiliary->layout.spaces[0] = matrix->layout.spaces[0];
  auxiliary->has_inner_faces = matrix->has_inner_faces;
  auxiliary->has_unmasked_faces[0] = matrix->has_unmasked_faces[0];
  auxiliary->untied[0] = matrix->untied[0];
  auxiliary->phases = matrix->phases;
  for (int64_t row = 0; row < auxiliary->info.size; row++) fixed[row] = is_given(matrix, row);
  auxiliary->fixed = matrix->fixed ? fixed : NULL;
}

bool quadrant_build(const RdaMatrix *matrix, Pool *pool, Quadrant *q) {
  const Block *whole = &matrix->blocks[0][0];
  const int dofs = whole->pattern.count, side = whole->height / 2;
  Block block = {{dofs, TAKE(pool, int64_t, dofs + 1), NULL}, NULL, side, side};
  if (pool->failed) return false;
  for (int i = 0; i < dofs; i++)
    block.pattern.start[i + 1] = block.pattern.start[i] + whole->pattern.start[i + 1] - diagonal_item(whole, i);

  const int64_t entries = block.pattern.start[dofs] * side * side;
  block.pattern.items = RESERVE(pool, int, block.pattern.start[dofs]);
  block.values = RESERVE(pool, double, entries);
  q->rest = RESERVE(pool, double, entries);
  q->stripes = RESERVE(pool, double, STRIPES * matrix->info.size);
  bool *fixed = TAKE(pool, bool, matrix->info.size / 2);
  if (pool->failed) return false;

  q->turn = middle_of_quadrant(matrix);
  describe_auxiliary(matrix, block, fixed, &q->auxiliary);
#pragma omp parallel for schedule(dynamic, 256)
  for (int i = 0; i < dofs; i++) copy_row(matrix, q, i);
  return true;
}

void quadrant_turn_load(const Quadrant *q, const RdaMatrix *matrix, const double *load, double *turned) {
  for (int64_t row = 0; row < q->auxiliary.info.size; row++) {
    const double complex factor = is_given(matrix, row) ? copysign(1, creal(diagonal_of(matrix, row))) : conj(q->turn),
                         value = factor * __builtin_complex(load[2 * row], load[2 * row + 1]);
    memcpy(turned + 2 * row, &value, sizeof value);
  }
}

static inline void add_product(double *sum, double re, double im, const double *x) {
  sum[0] += re * x[0] - im * x[1];
  sum[1] += re * x[1] + im * x[0];
}

static inline __attribute__((always_inline)) void multiply_rows(const Quadrant *q, ptrdiff_t side, IndexRange dofs,
                                                                const double *restrict x, double *restrict y) {
  const Block *block = &q->auxiliary.blocks[0][0];
  for (ptrdiff_t i = dofs.first; i < dofs.end; i++) {
    double sums[MAX_COMPONENTS] = {0};
    for (int64_t k = block->pattern.start[i]; k < block->pattern.start[i + 1]; k++) {
      const ptrdiff_t j = block->pattern.items[k];
      for (ptrdiff_t b = 0; b < side; b++)
        for (ptrdiff_t a = 0; a < side; a++) {
          const double re = block->values[(k * side + b) * side + a], im = q->rest[(k * side + b) * side + a];
          add_product(sums + 2 * a, re, im, x + 2 * (j * side + b));
          if (j != i) add_product(y + 2 * (j * side + b), re, im, x + 2 * (i * side + a));
        }
    }
    for (ptrdiff_t a = 0; a < 2 * side; a++) y[2 * i * side + a] += sums[a];
  }
}

VECTORISED static void multiply_stripe(const Quadrant *q, int stripe, const double *x, double *y) {
  const Block *block = &q->auxiliary.blocks[0][0];
  const int64_t count = block->pattern.count;
  const IndexRange dofs = {(int)(count * stripe / STRIPES), (int)(count * (stripe + 1) / STRIPES)};
  if (block->height == 1) multiply_rows(q, 1, dofs, x, y);
  else multiply_rows(q, block->height, dofs, x, y);
}

void quadrant_multiply(const Quadrant *q, const double *x, double *y) {
  const int64_t size = 2 * q->auxiliary.info.size;
#pragma omp parallel
  {
#pragma omp for schedule(dynamic)
    for (int s = 0; s < STRIPES; s++)
      multiply_stripe(q, s, x, memset(q->stripes + s * size, 0, (size_t)size * sizeof *y));
    matrix_sum_stripes(q->stripes, size, y);
  }
}
