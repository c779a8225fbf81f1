/* Sweeps over blocks by colours. Each row is stored in two parts, the entries of blocks that a forward sweep visits
 * earlier and later. From a zero start the sweep then reads only the first, and its residual only the second. */
#include "solve/multigrid/smoother.h"

#include "common/dense.h"
#include "solve/backend.h"

#include <assert.h>
#include <omp.h>

static int first_of(const Smoother *s, int block) { return s->first_dof[block]; }

/* Puts a row's entries into its two parts, or into the dense matrix of its own block. */
static void copy_row(const Smoother *s, const Mirror *matrix, const int *colours, int block, int i) {
  const Graph *pattern = &matrix->pattern;
  const int64_t side = s->side, size = side * (first_of(s, block + 1) - first_of(s, block)),
                *start = s->start + 2 * (ptrdiff_t)i;
  const double shrink = 1 / s->scale;
  int64_t filled[2] = {0};
  for (int64_t k = pattern->start[i]; k < pattern->start[i + 1]; k++) {
    const int j = pattern->items[k], later = colours[j] > colours[i];
    const MirrorEntry entry = mirror_entry(matrix, i, k);
    const double *from = entry.values;
    const int64_t a_step = entry.row_step, b_step = entry.column_step,
                  length = (start[later + 1] - start[later]) * side;
    if (colours[j] == colours[i]) {
      double *to =
          s->inverses + s->inverse_start[block] + ((i - first_of(s, block)) * size + j - first_of(s, block)) * side;
      for (int64_t e = 0; e < side * side; e++)
        to[e / side * size + e % side] = from[e / side * a_step + e % side * b_step];
      continue;
    }

    float *to = s->values + (start[later] * side + filled[later]) * side;
    s->columns[start[later] + filled[later]++] = j;
    for (int a = 0; a < side; a++)
      for (int b = 0; b < side; b++) to[a * length + b] = (float)(shrink * from[a * a_step + b * b_step]);
  }
}

/* Takes the room for the parts of the rows and for the inverses. */
static bool lay_out(Smoother *s, const Graph *pattern, const int *colours, Pool *pool) {
  s->start = TAKE(pool, int64_t, 2 * (size_t)pattern->count + 1);
  s->inverse_start = TAKE(pool, int64_t, s->block_count + 1);
  if (pool->failed) return false;

  for (int64_t i = 0; i < pattern->count; i++) {
    int64_t earlier = 0, later = 0;
    for (int64_t k = pattern->start[i]; k < pattern->start[i + 1]; k++) {
      earlier += colours[pattern->items[k]] < colours[i];
      later += colours[pattern->items[k]] > colours[i];
    }
    s->start[2 * i + 1] = s->start[2 * i] + earlier;
    s->start[2 * i + 2] = s->start[2 * i + 1] + later;
    s->longest = imax(s->longest, (int)(earlier + later));
  }

  for (int c = 0; c < s->block_count; c++) {
    const int size = range_holds(s->colours.own_blocks, c) ? s->side * (first_of(s, c + 1) - first_of(s, c)) : 0;
    s->inverse_start[c + 1] = s->inverse_start[c] + (int64_t)size * size;
    s->widest = imax(s->widest, size);
  }

  const int64_t entries = s->start[2 * (size_t)pattern->count];
  s->columns = TAKE(pool, int, entries);
  s->values = RESERVE(pool, float, entries * s->side * s->side);
  s->inverses = TAKE(pool, double, s->inverse_start[s->block_count]);
  s->room_size = (size_t)padded(s->longest * s->side + s->widest + RDA_LANES);
  s->room = TAKE(pool, double, s->room_size * s->threads);
  return !pool->failed;
}

static bool fill(const Smoother *s, const Mirror *matrix, const int *colours, double sign) {
  bool definite = true;
  const int blas_threads = blas_single_thread();
#pragma omp parallel for schedule(dynamic) reduction(&& : definite)
  for (int c = s->colours.own_blocks.first; c < s->colours.own_blocks.end; c++) {
    for (int i = first_of(s, c); i < first_of(s, c + 1); i++) copy_row(s, matrix, colours, c, i);
    definite = definite && dense_invert_definite(s->inverses + s->inverse_start[c],
                                                 s->side * (first_of(s, c + 1) - first_of(s, c)), sign);
  }
  blas_restore(blas_threads);
  return definite;
}

bool smoother_build(const Mirror *matrix, const RankRows *share, const Transfer *transfer, double sign, Pool *pool,
                    Smoother *s, RdaError *error) {
  assert(transfer->fine_count == matrix->pattern.count && matrix->block->height <= 3);
  const RdaCluster *ranks = share->matrix->mesh->cluster;
  *s = (Smoother){.side = matrix->block->height,
                  .block_count = transfer->block_count,
                  .first_dof = transfer->block_start,
                  .scale = fabs(first_diagonal(matrix->block)),
                  .threads = omp_get_max_threads()};

  int *colours = malloc((size_t)matrix->pattern.count * sizeof *colours);
  const bool ok = rda_cluster_agree(ranks, colours || FAIL_MEMORY(error), error) &&
                  colours_find(&matrix->pattern, share, transfer, colours, pool, &s->colours, error) &&
                  rda_cluster_agree(ranks,
                                    (lay_out(s, &matrix->pattern, colours, pool) || FAIL_MEMORY(error)) &&
                                        (fill(s, matrix, colours, sign) || FAIL_INDEFINITE(error)),
                                    error);
  free(colours);
  return ok;
}

/* Subtracts a part of a row times x from the sums of its components. */
static inline __attribute__((always_inline)) void subtract_sized(const Smoother *s, int64_t part, const double *x,
                                                                 double *gathered, double *sums, ptrdiff_t side) {
  const ptrdiff_t count = s->start[part + 1] - s->start[part], length = count * side;
  const int *columns = s->columns + s->start[part];
  const float *values = s->values + s->start[part] * side * side;
  for (ptrdiff_t k = 0; k < count; k++) memcpy(gathered + k * side, x + columns[k] * side, (size_t)side * sizeof *x);

  double first = 0, second = 0, third = 0;
#pragma omp simd reduction(+ : first, second, third)
  for (ptrdiff_t k = 0; k < length; k++) {
    first += values[k] * gathered[k];
    if (side > 1) second += values[length + k] * gathered[k];
    if (side > 2) third += values[2 * length + k] * gathered[k];
  }
  for (int a = 0; a < side; a++) sums[a] -= s->scale * (a == 0 ? first : a == 1 ? second : third);
}

VECTORISED static void subtract_part(const Smoother *s, int64_t part, const double *x, double *gathered, double *sums) {
  if (s->side == 3) subtract_sized(s, part, x, gathered, sums, 3);
  else if (s->side == 2) subtract_sized(s, part, x, gathered, sums, 2);
  else subtract_sized(s, part, x, gathered, sums, 1);
}

/* Solves for one block, with the first `parts` parts of its rows on the right side. */
VECTORISED static void relax(const Smoother *s, int block, int parts, const double *load, double *x) {
  const ptrdiff_t first = first_of(s, block), size = s->side * (first_of(s, block + 1) - first);
  double *right = s->room + omp_get_thread_num() * s->room_size;
  memcpy(right, load + first * s->side, (size_t)size * sizeof *right);
  for (ptrdiff_t i = first; i < first_of(s, block + 1); i++)
    for (int part = 0; part < parts; part++)
      subtract_part(s, 2 * i + part, x, right + s->widest, right + (i - first) * s->side);

  for (ptrdiff_t i = 0; i < size; i++) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t j = 0; j < size; j++) sum += s->inverses[s->inverse_start[block] + i * size + j] * right[j];
    x[first * s->side + i] = sum;
  }
}

/* Called by all threads. Other ranks then get the new values that they read. */
static void relax_colour(const Smoother *s, int colour, int parts, const double *load, double *x) {
  const Graph *blocks = &s->colours.blocks;
#pragma omp for schedule(dynamic)
  for (int64_t k = blocks->start[colour]; k < blocks->start[colour + 1]; k++)
    relax(s, blocks->items[k], parts, load, x);

  if (!s->colours.routes[colour].cluster) return;
#pragma omp master
  route_fetch(&s->colours.routes[colour], x);
#pragma omp barrier
}

void smooth_forward(const Smoother *s, const double *load, double *x, double *residual) {
  const IndexRange own = s->colours.own_blocks;
#pragma omp parallel num_threads(s->threads)
  {
    for (int colour = 0; colour < s->colours.blocks.count; colour++) relax_colour(s, colour, 1, load, x);

#pragma omp for schedule(dynamic, 64)
    for (ptrdiff_t i = first_of(s, own.first); i < first_of(s, own.end); i++)
      subtract_part(s, 2 * i + 1, x, s->room + omp_get_thread_num() * s->room_size,
                    memset(residual + i * s->side, 0, (size_t)s->side * sizeof *residual));
  }
}

void smooth_backward(const Smoother *s, const double *load, double *x) {
#pragma omp parallel num_threads(s->threads)
  for (int colour = s->colours.blocks.count - 1; colour >= 0; colour--) relax_colour(s, colour, 2, load, x);
}
