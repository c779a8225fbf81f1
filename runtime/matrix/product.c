/* Products of a matrix and a vector. A stored entry may stand for its mirror image too, and so adds to two rows; each
 * stripe of rows therefore has a result of its own, and those are added in a fixed order. */

#include "cluster/cluster.h"
#include "common/dense.h"

enum { LEAST_PARALLEL_ENTRIES = 20000 }; /* fewer are done before threads have woken */

typedef struct {
  const Block *block;
  bool mirrored;    /* each entry stands for its image too... */
  bool on_diagonal; /* ...but for those of a DOF with itself, in such a block */
  bool absolute;
  const double *x_of_rows, *x_of_columns;
  double *y_of_rows, *y_of_columns;
} BlockProduct;

static inline __attribute__((always_inline)) void multiply_sized(const BlockProduct *p, int first, int end,
                                                                 ptrdiff_t height, ptrdiff_t width, bool absolute,
                                                                 bool mirrored) {
  const Graph *pattern = &p->block->pattern;
  const double *x = p->x_of_columns, *values = p->block->values;
  double *y = p->y_of_columns;
  for (ptrdiff_t i = first; i < end; i++) {
    const ptrdiff_t diagonal = p->on_diagonal ? i : -1;
    double sum[MAX_COMPONENTS] = {0}, own[MAX_COMPONENTS] = {0};
    for (int a = 0; a < height; a++) own[a] = p->x_of_rows[i * height + a];

    for (int64_t k = pattern->start[i]; k < pattern->start[i + 1]; k++) {
      const ptrdiff_t j = pattern->items[k];
      const double *entry = values + k * height * width;
#pragma GCC unroll 3
      for (int b = 0; b < width; b++) {
        const double other = x[j * width + b];
        double image = 0;
#pragma GCC unroll 3
        for (int a = 0; a < height; a++) {
          const double value = absolute ? fabs(entry[b * height + a]) : entry[b * height + a];
          sum[a] += value * other;
          image += value * own[a];
        }
        if (mirrored && j != diagonal) y[j * width + b] += image;
      }
    }

    for (int a = 0; a < height; a++) p->y_of_rows[i * height + a] += sum[a];
  }
}

static inline __attribute__((always_inline)) void multiply_plain(const BlockProduct *p, int first, int end,
                                                                 ptrdiff_t height, ptrdiff_t width) {
  if (p->mirrored) multiply_sized(p, first, end, height, width, false, true);
  else multiply_sized(p, first, end, height, width, false, false);
}

/* The common shapes of an entry get loops of a fixed length. */
VECTORISED static void multiply_stripe(const BlockProduct *p, IndexRange dofs, int stripe) {
  const int64_t rows = p->block->pattern.count ? dofs.end - dofs.first : 0;
  const int first = dofs.first + (int)(rows * stripe / STRIPES),
            end = dofs.first + (int)(rows * (stripe + 1) / STRIPES);
  const int height = p->block->height, width = p->block->width;

  if (p->absolute) multiply_sized(p, first, end, height, width, true, p->mirrored);
  else if (height == 3 && width == 3) multiply_plain(p, first, end, 3, 3);
  else if (height == 3 && width == 1) multiply_plain(p, first, end, 3, 1);
  else if (height == 1 && width == 3) multiply_plain(p, first, end, 1, 3);
  else if (height == 2 && width == 2) multiply_plain(p, first, end, 2, 2);
  else if (height == 2 && width == 1) multiply_plain(p, first, end, 2, 1);
  else if (height == 1 && width == 2) multiply_plain(p, first, end, 1, 2);
  else if (height == 1 && width == 1) multiply_plain(p, first, end, 1, 1);
  else if (height == 4 && width == 4) multiply_plain(p, first, end, 4, 4);
  else if (height == 6 && width == 6) multiply_plain(p, first, end, 6, 6);
  else multiply_plain(p, first, end, height, width);
}

/* Adds the product of one stripe of the rows of each block from unknown `first` on: of the given DOFs, or of all. */
static void add_stripe(const RdaMatrix *matrix, const IndexRange *dofs, int first, bool absolute, int stripe,
                       const double *x, double *y) {
  for (int f = first; f < matrix->layout.count; f++)
    for (int g = first; g < matrix->layout.count; g++) {
      const Block *block = &matrix->blocks[f][g];
      const int64_t rows = matrix->offsets[f], columns = matrix->offsets[g];
      multiply_stripe(
          &(BlockProduct){block, matrix->upper, f == g, absolute, x + rows, x + columns, y + rows, y + columns},
          dofs ? dofs[f] : (IndexRange){0, block->pattern.count}, stripe);
    }
}

void matrix_sum_stripes(const double *stripes, int64_t size, double *y) {
#pragma omp for
  for (int64_t i = 0; i < size; i++) {
    y[i] = 0;
    for (int s = 0; s < STRIPES; s++) y[i] += stripes[s * size + i];
  }
}

void multiply_in_stripes(const RdaMatrix *matrix, int first, const double *x, double *y, double *stripes) {
  const int64_t size = matrix->offsets[matrix->layout.count];
#pragma omp parallel if (matrix->info.nonzeros > LEAST_PARALLEL_ENTRIES)
  {
#pragma omp for schedule(dynamic)
    for (int s = 0; s < STRIPES; s++)
      add_stripe(matrix, NULL, first, false, s, x, memset(stripes + s * size, 0, (size_t)size * sizeof *y));
    matrix_sum_stripes(stripes, size, y);
  }
}

void multiply_own_rows(const RdaMatrix *matrix, const IndexRange *dofs, int first, const double *x, double *y) {
  for (int f = 0; f < matrix->layout.count; f++) {
    const size_t side = (size_t)matrix->layout.components[f];
    memset(y + matrix->offsets[f] + dofs[f].first * side, 0, (dofs[f].end - dofs[f].first) * side * sizeof *y);
  }
#pragma omp parallel for schedule(dynamic) if (matrix->info.nonzeros > LEAST_PARALLEL_ENTRIES)
  for (int s = 0; s < STRIPES; s++) add_stripe(matrix, dofs, first, false, s, x, y);
}

static void add_constraints(const RdaMatrix *matrix, bool absolute, const double *x, double *y) {
  const int64_t border = matrix->offsets[matrix->layout.count];
  for (int c = 0; c < matrix->constraint_count; c++)
    for (int64_t i = 0; i < border; i++) {
      const double value = absolute ? fabs(matrix->constraints[c][i]) : matrix->constraints[c][i];
      y[i] += value * x[border + c];
      y[border + c] += value * x[i];
    }
}

void matrix_multiply_on_threads(const RdaMatrix *matrix, double *stripes, const double *x, double *y) {
  multiply_in_stripes(matrix, 0, x, y, stripes);
  memset(y + matrix->offsets[matrix->layout.count], 0, (size_t)matrix->constraint_count * sizeof *y);
  add_constraints(matrix, false, x, y);
}

void matrix_multiply(const RdaMatrix *matrix, bool absolute, const double *x, double *y) {
  const int64_t border = matrix->offsets[matrix->layout.count];
  memset(y, 0, (size_t)matrix->info.size * sizeof *y);
  for (int s = 0; s < STRIPES; s++) add_stripe(matrix, NULL, 0, absolute, s, x, y);
  cluster_sum(matrix->mesh->cluster, y, (size_t)border);
  add_constraints(matrix, absolute, x, y);
}

void rda_matrix_multiply(const RdaMatrix *matrix, const double *x, double *y) { matrix_multiply(matrix, false, x, y); }
