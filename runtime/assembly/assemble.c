/* R'AR, a batch of pieces at a time. Threads first compute each piece's dense contribution, then add those to the rows.
 * A row takes its contributions in the order of the pieces, so no lock is needed and the sums never vary. */
#include "assembly/local.h"
#include "assembly/matrix.h"
#include "cluster/cluster.h"
#include "common/dense.h"

#include <omp.h>

enum {
  BATCH_DOUBLES = 1 << 19 /* a thread: its contributions should stay in cache */,
  BATCH_CELLS = 16,
  ROW_GROUP = 8
};

typedef struct {
  const RdaSpace *test, *trial;
  const RdaBilinearPart *parts;
  Block *block;
  bool upper;
  int entry; /* doubles in an entry */
  Reach reach;
  int first_piece, end_piece; /* of the batch */
  size_t capacity, *offsets;
  double *contributions; /* for each piece of the batch: [test node][coupled node][entry] */
  int *rows, row_count, *row_batch, *pieces_done;
} Assembly;

typedef struct {
  Local local;
  double *blocks[2], *half, *transposed; /* half = A R, as [coupled node][entry][test basis] */
  int *places, *place_of_node;
} Hand;

static int coupling_count(const Assembly *a, int piece) {
  return (int)(a->reach.couplings.start[piece + 1] - a->reach.couplings.start[piece]);
}
static const int *couplings(const Assembly *a, int piece) {
  return a->reach.couplings.items + a->reach.couplings.start[piece];
}
static const Patch *test_patch(const Assembly *a, int piece) {
  return space_patch(a->test, a->reach.pieces[piece].cell, a->reach.pieces[piece].face);
}
static ptrdiff_t contribution_stride(const Assembly *a, int piece) {
  return padded(coupling_count(a, piece) * a->entry);
}
static size_t block_size(const Assembly *a) {
  return (size_t)a->trial->basis.count * a->entry * padded(a->test->basis.count);
}

static bool hand_init(Hand *hand, const Assembly *a, Pool *pool) {
  const size_t half = (size_t)padded(a->reach.widest_coupling * a->entry) * padded(a->test->basis.count);
  *hand = (Hand){.blocks = {TAKE(pool, double, block_size(a)), TAKE(pool, double, block_size(a))},
                 .half = TAKE(pool, double, half),
                 .transposed = TAKE(pool, double, half),
                 .places = TAKE(pool, int, a->reach.widest_coupling),
                 .place_of_node = TAKE(pool, int, a->trial->info.node_count)};
  return local_init(&hand->local, a->test->mesh, &a->test->basis, &a->trial->basis, a->parts, pool);
}

static void apply_trial_fit(const Assembly *a, Hand *hand, int cell, int face, double *block) {
  const Patch *patch = space_patch(a->trial, cell, face);
  const int count = a->trial->basis.count;
  const ptrdiff_t width = (ptrdiff_t)a->entry * padded(a->test->basis.count);
  for (int j = 0; j < patch->size; j++) hand->places[j] = hand->place_of_node[patch->nodes[j]];
  if (space_is_whole(a->trial, cell)) { /* its fit is diagonal */
    for (ptrdiff_t j = 0; j < count; j++)
      dense_multiply(&(Product){1, (int)width, 1, patch->fit + j * count + j, block + j * width, hand->half, 0, 0,
                                width, hand->places + j, true});
  } else if (patch->size) {
    dense_multiply(&(Product){patch->size, (int)width, count, patch->fit, block, hand->half, count, width, width,
                              hand->places, true});
    hand->local.flops += 2.0 * patch->size * count * a->entry * a->test->basis.count;
  }
  memset(block, 0, block_size(a) * sizeof *block);
}

static void apply_test_fit(const Assembly *a, Hand *hand, int piece, double *contribution) {
  const Patch *patch = test_patch(a, piece);
  const int count = a->test->basis.count;
  const ptrdiff_t stride = contribution_stride(a, piece);
  dense_transpose((int)stride, count, hand->half, padded(count), hand->transposed, stride);
  for (ptrdiff_t i = 0; i < patch->size; i += ROW_GROUP) {
    const int rows = imin(ROW_GROUP, patch->size - (int)i);
    const int first = a->upper ? hand->place_of_node[patch->nodes[i]] * a->entry / RDA_LANES * RDA_LANES : 0;
    const bool diagonal = space_is_whole(a->test, a->reach.pieces[piece].cell);
    const ptrdiff_t skip = diagonal ? i : 0;
    const int depth = diagonal ? rows : count;
    dense_multiply(&(Product){rows, (int)stride - first, depth, patch->fit + i * count + skip,
                              hand->transposed + skip * stride + first, contribution + i * stride + first, count,
                              stride, stride, NULL, false});
    hand->local.flops += 2.0 * rows * (double)(stride - first) * (diagonal ? 0 : depth);
  }
}

static bool contribute(const Assembly *a, Hand *hand, int index, RdaError *error) {
  const RdaMesh *mesh = a->test->mesh;
  const Piece piece = a->reach.pieces[index];
  const Cell *cell = &mesh->cells[piece.cell];
  if (coupling_count(a, index) == 0) return true;
  for (int j = 0; j < coupling_count(a, index); j++) hand->place_of_node[couplings(a, index)[j]] = j;
  memset(hand->half, 0, (size_t)contribution_stride(a, index) * padded(a->test->basis.count) * sizeof(double));
  local_begin(&hand->local, piece.cell);
  for (int k = -1; k < cell->face_count; k++) {
    const int face = k < 0 ? -1 : cell->faces[k];
    if (piece.face >= 0 && face != piece.face) continue;
    if (!local_add(&hand->local, piece.cell, face, hand->blocks, error)) return false;
    if (face_measure(mesh, face) == RDA_INNER_FACES && a->parts[RDA_INNER_FACES].kernel)
      apply_trial_fit(a, hand, face_neighbour(&mesh->faces[face], piece.cell), face, hand->blocks[1]);
  }
  apply_trial_fit(a, hand, piece.cell, piece.face, hand->blocks[0]);
  apply_test_fit(a, hand, index, a->contributions + a->offsets[index]);
  return true;
}

static inline __attribute__((always_inline)) void add_entries(double *row, const double *from, const int *nodes,
                                                              int count, int least, const int *place_of_node,
                                                              ptrdiff_t entry) {
  for (int j = count - 1; j >= 0 && nodes[j] >= least; j--) {
    double *to = row + place_of_node[nodes[j]] * entry;
#pragma omp simd
    for (int e = 0; e < entry; e++) to[e] += from[j * entry + e];
  }
}

VECTORISED static void add_to_row(const Assembly *a, int *place_of_node, int i) {
  const Graph *pattern = &a->block->pattern, *pieces = &a->reach.pieces_of_row;
  const int *columns = pattern->items + pattern->start[i], length = (int)(pattern->start[i + 1] - pattern->start[i]);
  for (int k = 0; k < length; k++) place_of_node[columns[k]] = k;
  double *row = a->block->values + pattern->start[i] * a->entry;
  int64_t k = pieces->start[i] + a->pieces_done[i];
  for (; k < pieces->start[i + 1] && pieces->items[k] < a->end_piece; k++) {
    const int c = pieces->items[k], least = a->upper ? i : 0;
    const Patch *patch = test_patch(a, c);
    int place = 0;
#pragma omp simd reduction(+ : place)
    for (int j = 0; j < patch->size; j++) place += patch->nodes[j] < i;
    const double *from = a->contributions + a->offsets[c] + place * contribution_stride(a, c);
    if (a->entry == 9) add_entries(row, from, couplings(a, c), coupling_count(a, c), least, place_of_node, 9);
    else if (a->entry == 4) add_entries(row, from, couplings(a, c), coupling_count(a, c), least, place_of_node, 4);
    else if (a->entry == 1) add_entries(row, from, couplings(a, c), coupling_count(a, c), least, place_of_node, 1);
    else add_entries(row, from, couplings(a, c), coupling_count(a, c), least, place_of_node, a->entry);
  }
  a->pieces_done[i] = (int)(k - pieces->start[i]);
}

/* Takes as many pieces as there is room for, and lists the rows that they touch. */
static void next_batch(Assembly *a) {
  size_t used = 0;
  a->row_count = 0;
  for (a->first_piece = a->end_piece; a->end_piece < a->reach.piece_count; a->end_piece++) {
    const Patch *patch = test_patch(a, a->end_piece);
    const size_t size = (size_t)patch->size * contribution_stride(a, a->end_piece);
    if (used + size > a->capacity) break;
    a->offsets[a->end_piece] = used;
    used += size;
    for (const int *node = patch->nodes; size && node < patch->nodes + patch->size; node++) {
      if (a->row_batch[*node] <= a->first_piece && *node >= a->test->first_owned && *node < a->test->end_owned)
        a->rows[a->row_count++] = *node;
      a->row_batch[*node] = a->first_piece + 1;
    }
  }
}

static bool fill(Assembly *a, double *flops, RdaError *error) {
  FirstFailure failure = NO_FAILURE;
  double total = 0;
#pragma omp parallel reduction(+ : total)
  {
    Pool pool = {0};
    Hand hand;
    RdaError own = {0};
    if (!hand_init(&hand, a, &pool)) failure_note_memory(&failure);
    for (;;) {
#pragma omp single
      next_batch(a);
      if (a->first_piece == a->end_piece) break;
#pragma omp for schedule(dynamic)
      for (int c = a->first_piece; c < a->end_piece; c++)
        if (!failure_precedes(&failure, c) && !contribute(a, &hand, c, &own)) failure_note(&failure, c, &own);
      if (failure_precedes(&failure, INT64_MAX)) break;
#pragma omp for schedule(guided, 4)
      for (int r = 0; r < a->row_count; r++) add_to_row(a, hand.place_of_node, a->rows[r]);
    }
    total = hand.local.flops;
    pool_free(&pool);
  }
  *flops += total;
  return failure_absent(&failure, error);
}

static bool assemble(RdaMatrix *matrix, Assembly *a, Pool *pool, RdaError *error) {
  const int rows = a->test->info.node_count;
  Graph *pattern = &a->block->pattern;
  if (!pattern_build(a->test, a->trial, a->parts[RDA_INNER_FACES].kernel, a->upper, pool, &a->reach, &matrix->pool,
                     pattern))
    return FAIL_MEMORY(error);
  const size_t size = (size_t)pattern->start[rows] * a->entry,
               largest = (size_t)a->reach.widest_patch * padded(a->reach.widest_coupling * a->entry);
  if (!memory_check(8.0 * (double)size, "the matrix",
                    "take fewer cells or a lower order, or spread the problem over more machines with mpirun", error))
    return false;
  a->block->values = TAKE(&matrix->pool, double, size);
  a->capacity =
      (size_t)(omp_get_max_threads() * fmax((double)largest, fmin(BATCH_DOUBLES, BATCH_CELLS * (double)largest)));
  a->contributions = RESERVE(pool, double, a->capacity);
  a->offsets = TAKE(pool, size_t, a->reach.piece_count);
  a->rows = TAKE(pool, int, rows);
  a->row_batch = TAKE(pool, int, rows);
  a->pieces_done = TAKE(pool, int, rows);
  return (!(pool->failed || matrix->pool.failed) || FAIL_MEMORY(error)) && fill(a, &matrix->info.flops, error);
}

bool rda_matrix_assemble(RdaMatrix *matrix, int test, int trial, const RdaBilinearPart parts[RDA_MEASURES],
                         RdaError *error) {
  const RdaLayout *layout = &matrix->layout;
  if (test < 0 || trial < 0 || test >= layout->count || trial >= layout->count || matrix->blocks[test][trial].values)
    return FAIL(error, RDA_INVALID, "the matrix has no empty block (%d, %d)", test, trial);
  if (!layout->spaces[test]->info.node_count || !layout->spaces[trial]->info.node_count) return true;
  if ((matrix->upper && test > trial) || !(parts[0].kernel || parts[1].kernel || parts[2].kernel)) return true;
  if (matrix->mesh->cluster && test != trial &&
      !space_cover((RdaSpace *)layout->spaces[trial], layout->spaces[test], error))
    return false;
  Block *block = &matrix->blocks[test][trial];
  *block = (Block){.height = layout->components[test], .width = layout->components[trial]};
  Assembly a = {.test = layout->spaces[test],
                .trial = layout->spaces[trial],
                .parts = parts,
                .block = block,
                .upper = matrix->upper && test == trial,
                .entry = block->height * block->width};
  Pool pool = {0};
  const bool ok = rda_cluster_agree(matrix->mesh->cluster, assemble(matrix, &a, &pool, error), error);
  pool_free(&pool);
  if (!ok) {
    *block = (Block){0};
    return false;
  }
  double entries = (double)block->pattern.start[block->pattern.count];
  cluster_sum(matrix->mesh->cluster, &entries, 1);
  matrix->info.nonzeros +=
      ((int64_t)entries * (matrix->upper ? 2 : 1) - (a.upper ? block->pattern.count : 0)) * a.entry;
  return true;
}
