/* A row of U is a column of L, so a sweep forward hands each block's solution on to the later rows, and one backward
 * collects from them. Each reads the matrix once. Threads take the parts, each of which sums what it adds to the
 * separator by itself. */
#include "solve/multigrid/sweeps.h"

#include "common/dense.h"
#include "solve/backend.h"
#include "solve/multigrid/sweep_kernels.h"

/* ---- Parts ---- */

static ptrdiff_t first_row(const Sweeps *s, int block) { return (ptrdiff_t)s->first_dof[block] * s->side; }

static void copy_rows(const Sweeps *s, IndexRange blocks, const double *from, double *to) {
  const ptrdiff_t first = first_row(s, blocks.first);
  memcpy(to + first, from + first, (size_t)(first_row(s, blocks.end) - first) * sizeof *to);
}

static double *open_sums(const Sweeps *s, const SweptPart *part) {
  const ptrdiff_t first = first_row(s, s->periodic.blocks.first);
  memset(part->sums + first, 0, (size_t)(first_row(s, s->block_count) - first) * sizeof(double));
  return part->sums;
}

static void add_to_separator(const Sweeps *s, double *y) {
  for (const SweptPart *part = s->parts; part < s->parts + s->part_count; part++)
    for (ptrdiff_t i = first_row(s, s->periodic.blocks.first), end = first_row(s, s->block_count); i < end; i++)
      y[i] += part->sums[i];
}

static void forward(const Sweeps *s, const SweptPart *part, double *load, double *x) {
  for (int block = part->blocks.first; block < part->blocks.end; block++) {
    copy_rows(s, (IndexRange){block, block + 1}, load, x);
    s->kernels->solve_block(s, block, x + first_row(s, block), part->room);
    s->kernels->add_block(s, block, -1, x, load, part->room);
  }
}

static void backward(const Sweeps *s, const SweptPart *part, const double *load, double *x, double *product) {
  copy_rows(s, part->blocks, load, x);
  copy_rows(s, part->blocks, load, product);
  for (int block = part->blocks.end - 1; block >= part->blocks.first; block--) {
    s->kernels->subtract_block(s, block, x, part->room);
    s->kernels->solve_block(s, block, x + first_row(s, block), part->room);
    s->kernels->add_block(s, block, 1, x, product, part->room);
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
  add_to_separator(s, load);
  forward(s, &s->periodic, load, x);
}

void sweep_backward(const Sweeps *s, const double *load, double *x, double *product) {
  backward(s, &s->periodic, load, x, product);
#pragma omp parallel for schedule(dynamic) if (s->part_count)
  for (int p = 0; p < s->part_count; p++) {
    const SweptPart *part = &s->parts[p];
    backward(s, part, load, x, open_sums(s, part));
    copy_rows(s, part->blocks, part->sums, product);
  }
  add_to_separator(s, product);
}

void negate_upper(const Sweeps *s, const int *dofs, int count, const double *x, double *sums) {
  const ptrdiff_t side = s->side;
  memset(sums, 0, (size_t)(count * side) * sizeof *sums);
#pragma omp parallel for schedule(dynamic, 256) if (s->part_count)
  for (int k = 0; k < count; k++) s->kernels->subtract_row(s, dofs[k], x, sums + k * side);
}

static void subtract_columns(const Sweeps *s, const SweptPart *part, const int *dofs, int count, const double *values,
                             double *y) {
  const IndexRange own = {s->first_dof[part->blocks.first], s->first_dof[part->blocks.end]};
  for (ptrdiff_t k = 0; k < count; k++)
    if (range_holds(own, dofs[k])) s->kernels->add_column(s, dofs[k], -1, values + k * s->side, y);
}

void subtract_lower(const Sweeps *s, const int *dofs, int count, const double *values, double *y) {
#pragma omp parallel for schedule(dynamic) if (s->part_count)
  for (int p = 0; p < s->part_count; p++) {
    const SweptPart *part = &s->parts[p];
    copy_rows(s, part->blocks, y, open_sums(s, part));
    subtract_columns(s, part, dofs, count, values, part->sums);
    copy_rows(s, part->blocks, part->sums, y);
  }
  add_to_separator(s, y);
  subtract_columns(s, &s->periodic, dofs, count, values, y);
}

/* ---- Set-up ---- */

/* Terms on inner faces reach further than a cell. */
static bool parts_are_apart(const Sweeps *s, const OrderLevels *levels) {
  const Graph *pattern = &s->matrix->pattern;
  const int periodic = s->first_dof[levels->part_start[levels->part_count]];
  for (int p = 0; p < levels->part_count; p++) {
    const int first = s->first_dof[levels->part_start[p]], end = s->first_dof[levels->part_start[p + 1]];
    bool reaches_out = false;
    for (int64_t k = pattern->start[first]; k < pattern->start[end]; k++)
      reaches_out |= (pattern->items[k] >= end) & (pattern->items[k] < periodic);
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
  s->periodic = (SweptPart){{levels->part_start[s->part_count], s->block_count}, TAKE(pool, double, longest), NULL};
}

static void find_outer_entries(const Sweeps *s, int block) {
  const Graph *pattern = &s->matrix->pattern;
  for (int i = s->first_dof[block + 1] - 1; i >= s->first_dof[block]; i--) {
    int64_t k = pattern->start[i];
    while (k < pattern->start[i + 1] && pattern->items[k] < s->first_dof[block + 1]) k++;
    s->outer_start[i] = k;

    const int64_t length = pattern->start[i + 1] - s->outer_start[i];
    const bool is_like_next = s->matrix->height == 1 && i + 1 < s->first_dof[block + 1] &&
                              length == pattern->start[i + 2] - s->outer_start[i + 1] &&
                              !memcmp(pattern->items + s->outer_start[i], pattern->items + s->outer_start[i + 1],
                                      (size_t)length * sizeof(int));
    s->alike[i] = 1 + (is_like_next ? s->alike[i + 1] : 0);
  }
}

bool sweeps_build(const Block *matrix, const double *imaginary, const OrderLevels *levels, double sign, Pool *pool,
                  Sweeps *s, RdaError *error) {
  const Graph *pattern = &matrix->pattern;
  const int parts = imaginary ? 2 : 1;
  int longest = 0;
  for (int i = 0; i < pattern->count; i++) longest = imax(longest, (int)(pattern->start[i + 1] - pattern->start[i]));
  *s = (Sweeps){.matrix = matrix,
                .imaginary = imaginary,
                .kernels = imaginary ? &COMPLEX_SWEEPS : &REAL_SWEEPS,
                .side = parts * matrix->height,
                .sign = sign,
                .block_count = levels->block_count,
                .first_dof = levels->block_start,
                .outer_start = TAKE(pool, int64_t, pattern->count),
                .alike = TAKE(pool, int, pattern->count),
                .inverse_start = TAKE(pool, int64_t, levels->block_count + 1)};
  if (pool->failed) return FAIL_MEMORY(error);
  for (int b = 0; b < s->block_count; b++) {
    s->inverse_start[b + 1] = s->inverse_start[b] + parts * block_size(s, b) * block_size(s, b);
    longest = imax(longest, (int)block_size(s, b));
  }
  s->inverses = TAKE(pool, double, s->inverse_start[s->block_count]);
  make_parts(s, levels, parts * longest, pool);
  if (pool->failed) return FAIL_MEMORY(error);

  bool definite = true;
  const int blas_threads = blas_single_thread();
#pragma omp parallel for schedule(dynamic, 16) reduction(&& : definite)
  for (int b = 0; b < s->block_count; b++) {
    find_outer_entries(s, b);
    definite = s->kernels->invert_diagonal(s, b) && definite;
  }
  blas_restore(blas_threads);
  return definite || FAIL_INDEFINITE(error);
}
