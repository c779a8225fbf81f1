/* A row of U is a column of L, so a sweep forward hands each block's solution on to the later rows, and one backward
 * collects from them. Each reads the matrix once. Threads take the parts, each of which sums what it adds to the seam
 * by itself. */
#include "solve/multigrid/sweeps.h"

#include "common/dense.h"
#include "solve/backend.h"

static inline __attribute__((always_inline)) void subtract_sized(const Sweeps *s, int node, const double *x,
                                                                 double *sums, ptrdiff_t side) {
  const int *columns = s->matrix->pattern.items;
  const double *values = s->matrix->values;
  double first = 0, second = 0, third = 0;
#pragma omp simd reduction(+ : first, second, third)
  for (int64_t k = s->outer_start[node]; k < s->matrix->pattern.start[node + 1]; k++)
    for (int b = 0; b < side; b++) {
      const double other = x[columns[k] * side + b], *entry = values + (k * side + b) * side;
      first += entry[0] * other;
      if (side > 1) second += entry[1] * other;
      if (side > 2) third += entry[2] * other;
    }
  for (int a = 0; a < side; a++) sums[a] -= a == 0 ? first : a == 1 ? second : third;
}

static inline __attribute__((always_inline)) void add_sized(const Sweeps *s, int node, double factor,
                                                            const double *given, double *restrict y, ptrdiff_t side) {
  const int *columns = s->matrix->pattern.items;
  const double *values = s->matrix->values;
  double own[3] = {0};
  for (int a = 0; a < side; a++) own[a] = factor * given[a];
  for (int64_t k = s->outer_start[node], end = s->matrix->pattern.start[node + 1]; k < end; k++)
#pragma GCC unroll 3
    for (int b = 0; b < side; b++) {
      const double *entry = values + (k * side + b) * side;
      y[columns[k] * side + b] +=
          entry[0] * own[0] + (side > 1 ? entry[1] * own[1] : -0.0) + (side > 2 ? entry[2] * own[2] : -0.0);
    }
}

VECTORISED static void subtract_row(const Sweeps *s, int node, const double *x, double *sums) {
  if (s->matrix->height == 3) subtract_sized(s, node, x, sums, 3);
  else if (s->matrix->height == 2) subtract_sized(s, node, x, sums, 2);
  else subtract_sized(s, node, x, sums, 1);
}

VECTORISED static void add_column(const Sweeps *s, int node, double factor, const double *values, double *y) {
  if (s->matrix->height == 3) add_sized(s, node, factor, values, y, 3);
  else if (s->matrix->height == 2) add_sized(s, node, factor, values, y, 2);
  else add_sized(s, node, factor, values, y, 1);
}

static ptrdiff_t block_size(const Sweeps *s, int block) {
  return (ptrdiff_t)s->matrix->height * (s->first_node[block + 1] - s->first_node[block]);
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
  for (int i = s->first_node[block]; i < s->first_node[block + 1]; i += s->alike[i]) {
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
  for (int i = s->first_node[block]; i < s->first_node[block + 1]; i += s->alike[i]) {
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

/* ---- Parts ---- */

static ptrdiff_t first_row(const Sweeps *s, int block) { return (ptrdiff_t)s->first_node[block] * s->matrix->height; }

static void copy_rows(const Sweeps *s, IndexRange blocks, const double *from, double *to) {
  const ptrdiff_t first = first_row(s, blocks.first);
  memcpy(to + first, from + first, (size_t)(first_row(s, blocks.end) - first) * sizeof *to);
}

static double *open_sums(const Sweeps *s, const SweptPart *part) {
  const ptrdiff_t first = first_row(s, s->seam.blocks.first);
  memset(part->sums + first, 0, (size_t)(first_row(s, s->block_count) - first) * sizeof(double));
  return part->sums;
}

static void add_to_seam(const Sweeps *s, double *y) {
  for (const SweptPart *part = s->parts; part < s->parts + s->part_count; part++)
    for (ptrdiff_t i = first_row(s, s->seam.blocks.first), end = first_row(s, s->block_count); i < end; i++)
      y[i] += part->sums[i];
}

static void forward(const Sweeps *s, const SweptPart *part, double *load, double *x) {
  for (int block = part->blocks.first; block < part->blocks.end; block++) {
    copy_rows(s, (IndexRange){block, block + 1}, load, x);
    solve_block(s, block, x + first_row(s, block), part->room);
    add_block(s, block, -1, x, load, part->room);
  }
}

static void backward(const Sweeps *s, const SweptPart *part, const double *load, double *x, double *product) {
  copy_rows(s, part->blocks, load, x);
  copy_rows(s, part->blocks, load, product);
  for (int block = part->blocks.end - 1; block >= part->blocks.first; block--) {
    subtract_block(s, block, x, part->room);
    solve_block(s, block, x + first_row(s, block), part->room);
    add_block(s, block, 1, x, product, part->room);
  }
}

void sweep_forward(const Sweeps *s, double *load, double *x) {
#pragma omp parallel for schedule(dynamic) if (s->part_count)
  for (int p = 0; p < s->part_count; p++) {
    const SweptPart *part = &s->parts[p];
    copy_rows(s, part->blocks, load, open_sums(s, part));
    forward(s, part, part->sums, x);
    copy_rows(s, part->blocks, part->sums, load);
  }
  add_to_seam(s, load);
  forward(s, &s->seam, load, x);
}

void sweep_backward(const Sweeps *s, const double *load, double *x, double *product) {
  backward(s, &s->seam, load, x, product);
#pragma omp parallel for schedule(dynamic) if (s->part_count)
  for (int p = 0; p < s->part_count; p++) {
    const SweptPart *part = &s->parts[p];
    backward(s, part, load, x, open_sums(s, part));
    copy_rows(s, part->blocks, part->sums, product);
  }
  add_to_seam(s, product);
}

void negate_upper(const Sweeps *s, const int *nodes, int count, const double *x, double *sums) {
  const ptrdiff_t side = s->matrix->height;
  memset(sums, 0, (size_t)(count * side) * sizeof *sums);
#pragma omp parallel for schedule(dynamic, 256) if (s->part_count)
  for (int k = 0; k < count; k++) subtract_row(s, nodes[k], x, sums + k * side);
}

static void subtract_columns(const Sweeps *s, const SweptPart *part, const int *nodes, int count, const double *values,
                             double *y) {
  const IndexRange own = {s->first_node[part->blocks.first], s->first_node[part->blocks.end]};
  for (ptrdiff_t k = 0; k < count; k++)
    if (range_holds(own, nodes[k])) add_column(s, nodes[k], -1, values + k * s->matrix->height, y);
}

void subtract_lower(const Sweeps *s, const int *nodes, int count, const double *values, double *y) {
#pragma omp parallel for schedule(dynamic) if (s->part_count)
  for (int p = 0; p < s->part_count; p++) {
    const SweptPart *part = &s->parts[p];
    copy_rows(s, part->blocks, y, open_sums(s, part));
    subtract_columns(s, part, nodes, count, values, part->sums);
    copy_rows(s, part->blocks, part->sums, y);
  }
  add_to_seam(s, y);
  subtract_columns(s, &s->seam, nodes, count, values, y);
}

/* ---- Set-up ---- */

/* Terms on inner faces reach further than a cell. */
static bool parts_are_apart(const Sweeps *s, const OrderLevels *levels) {
  const Graph *pattern = &s->matrix->pattern;
  const int seam = s->first_node[levels->part_start[levels->part_count]];
  for (int p = 0; p < levels->part_count; p++) {
    const int first = s->first_node[levels->part_start[p]], end = s->first_node[levels->part_start[p + 1]];
    bool reaches_out = false;
    for (int64_t k = pattern->start[first]; k < pattern->start[end]; k++)
      reaches_out |= (pattern->items[k] >= end) & (pattern->items[k] < seam);
    if (reaches_out) return false;
  }
  return true;
}

static void make_parts(Sweeps *s, const OrderLevels *levels, int longest, Pool *pool) {
  s->part_count = levels->part_count > 1 && parts_are_apart(s, levels) ? levels->part_count : 0;
  for (int p = 0; p < s->part_count; p++)
    s->parts[p] = (SweptPart){{levels->part_start[p], levels->part_start[p + 1]},
                              TAKE(pool, double, longest),
                              RESERVE(pool, double, first_row(s, s->block_count))};
  s->seam = (SweptPart){{levels->part_start[s->part_count], s->block_count}, TAKE(pool, double, longest), NULL};
}

static bool invert_diagonal(const Sweeps *s, int block) {
  const Block *m = s->matrix;
  const ptrdiff_t side = m->height, first = s->first_node[block], size = block_size(s, block);
  double *entries = s->inverses + s->inverse_start[block];
  for (ptrdiff_t i = first; i < s->first_node[block + 1]; i++) {
    int64_t k = m->pattern.start[i];
    for (; k < m->pattern.start[i + 1] && m->pattern.items[k] < s->first_node[block + 1]; k++)
      for (ptrdiff_t e = 0; e < side * side; e++)
        entries[((m->pattern.items[k] - first) * side + e / side) * size + (i - first) * side + e % side] =
            m->values[k * side * side + e];
    s->outer_start[i] = k;
  }
  return dense_invert_definite(entries, (int)size, s->sign);
}

static void find_alike(const Sweeps *s, int block) {
  const Graph *pattern = &s->matrix->pattern;
  for (int i = s->first_node[block + 1] - 1; i >= s->first_node[block]; i--) {
    const int64_t length = pattern->start[i + 1] - s->outer_start[i];
    const bool is_like_next = s->matrix->height == 1 && i + 1 < s->first_node[block + 1] &&
                              length == pattern->start[i + 2] - s->outer_start[i + 1] &&
                              !memcmp(pattern->items + s->outer_start[i], pattern->items + s->outer_start[i + 1],
                                      (size_t)length * sizeof(int));
    s->alike[i] = 1 + (is_like_next ? s->alike[i + 1] : 0);
  }
}

bool sweeps_build(const Block *matrix, const OrderLevels *levels, double sign, Pool *pool, Sweeps *s, RdaError *error) {
  const Graph *pattern = &matrix->pattern;
  int longest = 0;
  for (int i = 0; i < pattern->count; i++) longest = imax(longest, (int)(pattern->start[i + 1] - pattern->start[i]));
  *s = (Sweeps){.matrix = matrix,
                .sign = sign,
                .block_count = levels->block_count,
                .first_node = levels->block_start,
                .outer_start = TAKE(pool, int64_t, pattern->count),
                .alike = TAKE(pool, int, pattern->count),
                .inverse_start = TAKE(pool, int64_t, levels->block_count + 1)};
  if (pool->failed) return FAIL_MEMORY(error);
  for (int b = 0; b < s->block_count; b++) {
    s->inverse_start[b + 1] = s->inverse_start[b] + block_size(s, b) * block_size(s, b);
    longest = imax(longest, (int)block_size(s, b));
  }
  s->inverses = TAKE(pool, double, s->inverse_start[s->block_count]);
  make_parts(s, levels, longest, pool);
  if (pool->failed) return FAIL_MEMORY(error);

  bool definite = true;
  const int blas_threads = blas_single_thread();
#pragma omp parallel for schedule(dynamic, 16) reduction(&& : definite)
  for (int b = 0; b < s->block_count; b++) {
    definite = invert_diagonal(s, b) && definite;
    find_alike(s, b);
  }
  blas_restore(blas_threads);
  return definite || FAIL_INDEFINITE(error);
}
