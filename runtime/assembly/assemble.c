/* R'AR, a batch of pieces at a time. Threads first compute each piece's dense contribution, then add those to the rows.
 * A row takes its contributions in the order of the pieces, so no lock is needed and the sums never vary. */
#include "assembly/fetch.h"
#include "assembly/local.h"
#include "assembly/pattern.h"
#include "cluster/cluster.h"
#include "common/dense.h"

#include <assert.h>
#include <omp.h>

/* A thread's share of a batch is about so many pieces, but no more doubles than stay in its cache. */
enum { BATCH_PIECES = 16, BATCH_DOUBLES = 1 << 19 };
enum { ROW_GROUP = 8 }; /* test DOFs in one product, which skips the columns that all of them have no use for */

typedef struct {
  Pairing pairing;
  const RdaMesh *mesh;
  const Basis *test_basis, *trial_basis;
  const RdaBilinearPart *parts;
  Block *block;
  int entry; /* doubles in an entry */
  int test_span, trial_span;
  bool masks_tests, masks_trials; /* terms on outer faces see only their values, which only a face's own DOFs have */
  Reach reach;

  int first_piece, end_piece; /* of the batch */
  size_t capacity, *offsets;
  double *contributions; /* for each piece of the batch: [test DOF][coupled DOF][entry] */
  int *rows, row_count;  /* that the batch touches */
  int *row_batch;        /* of each row: 1 + the first piece of the last batch that touched it */
  int *pieces_done;      /* of each row */
} Assembly;

/* One thread's. */
typedef struct {
  Local local;
  double *blocks[2];         /* of A, against the cell itself and a neighbour; zero between uses */
  double *half, *transposed; /* half = A R, as [coupled DOF][entry][test basis] */
  int *places, *place_of_dof;
  double *of_face; /* a contribution, if any are masked */
  bool *rows_on_face, *columns_on_face;
} Workspace;

static int coupling_count(const Assembly *a, int piece) {
  return (int)(a->reach.couplings.start[piece + 1] - a->reach.couplings.start[piece]);
}

static const int *couplings(const Assembly *a, int piece) {
  return a->reach.couplings.items + a->reach.couplings.start[piece];
}

static ptrdiff_t contribution_stride(const Assembly *a, int piece) {
  return padded(coupling_count(a, piece) * a->entry);
}

/* Of all the test polynomials that one value of a DOF has. */
static ptrdiff_t test_width(const Assembly *a) { return (ptrdiff_t)a->test_span * padded(a->test_basis->count); }

static size_t block_size(const Assembly *a) {
  return (size_t)a->trial_basis->count * a->trial_span * a->entry * test_width(a);
}

static bool workspace_init(Workspace *work, const Assembly *a, Pool *pool) {
  const size_t half = (size_t)padded(a->reach.widest_coupling * a->entry) * test_width(a);
  *work = (Workspace){.blocks = {TAKE(pool, double, block_size(a)), TAKE(pool, double, block_size(a))},
                      .half = TAKE(pool, double, half),
                      .transposed = TAKE(pool, double, half),
                      .places = TAKE(pool, int, a->reach.widest_coupling),
                      .place_of_dof = TAKE(pool, int, space_dof_count(a->pairing.trial))};
  if (a->masks_tests || a->masks_trials) {
    work->of_face = TAKE(pool, double, (size_t)a->reach.widest_patch *padded(a->reach.widest_coupling * a->entry));
    work->rows_on_face = TAKE(pool, bool, a->reach.widest_patch);
    work->columns_on_face = TAKE(pool, bool, a->reach.widest_coupling);
  }
  return local_init(&work->local, a->mesh, (Role){a->test_basis, a->block->height * a->test_span},
                    (Role){a->trial_basis, a->block->width * a->trial_span}, a->parts, a->pairing.upper, pool);
}

/* Adds a block times its trial patch to the half product. */
static void add_trial_patch(const Assembly *a, Workspace *work, const Patch *patch, const double *block) {
  const int count = a->trial_basis->count;
  const ptrdiff_t width = a->entry * test_width(a), span = a->trial_span;
  for (int j = 0; j < patch->size; j++) work->places[j] = work->place_of_dof[patch->dofs[j]];

  if (patch->diagonal) {
    for (ptrdiff_t j = 0; j < count; j++)
      dense_multiply(&(Product){1, (int)width, 1, patch->weights + j * count + j, block + j * width, work->half, 0, 0,
                                width, work->places + j, true});
  } else {
    for (ptrdiff_t c = 0; c < span; c++)
      dense_multiply(&(Product){patch->size, (int)width, count, patch->weights + c * count, block + c * width,
                                work->half, span * count, span * width, width, work->places, true});
    work->local.flops += 2.0 * patch->size * count * a->entry * a->test_basis->count * a->trial_span * a->test_span;
  }
}

static void use_up_block(const Assembly *a, Workspace *work, int cell, int face, double *block) {
  const int patch = space_patch_at(a->pairing.trial, cell, face);
  const ptrdiff_t width = a->entry * test_width(a);
  for (ptrdiff_t k = 0; a->trial_span > 1 && k < a->trial_basis->count; k++)
    space_turn_back(a->pairing.trial, cell, block + k * a->trial_span * width, width, width);
  if (patch >= 0) add_trial_patch(a, work, &a->pairing.trial_patches[patch], block);
  memset(block, 0, block_size(a) * sizeof *block);
}

/* Multiplies the half product by the test patch. */
static void apply_test_patch(const Assembly *a, Workspace *work, int piece, double *contribution) {
  const Patch *patch = &a->reach.test_patches[piece];
  const int monomials = a->test_basis->count, count = monomials * a->test_span;
  const ptrdiff_t stride = contribution_stride(a, piece), size = monomials * stride;
  for (ptrdiff_t c = 0; c < a->test_span; c++)
    dense_transpose((int)stride, monomials, work->half + c * padded(monomials), test_width(a),
                    work->transposed + c * size, stride);
  space_turn_back(a->pairing.test, a->reach.pieces[piece].cell, work->transposed, size, size);

  for (ptrdiff_t i = 0; i < patch->size; i += ROW_GROUP) {
    const int rows = imin(ROW_GROUP, patch->size - (int)i);
    const int first = a->pairing.upper ? work->place_of_dof[patch->dofs[i]] * a->entry / RDA_LANES * RDA_LANES : 0;
    const ptrdiff_t skip = patch->diagonal ? i : 0;
    const int depth = patch->diagonal ? rows : count;
    dense_multiply(&(Product){rows, (int)stride - first, depth, patch->weights + i * count + skip,
                              work->transposed + skip * stride + first, contribution + i * stride + first, count,
                              stride, stride, NULL, false});
    work->local.flops += 2.0 * rows * (double)(stride - first) * (patch->diagonal ? 0 : depth);
  }
}

static void clear_half(const Assembly *a, Workspace *work, int piece) {
  memset(work->half, 0, (size_t)contribution_stride(a, piece) * test_width(a) * sizeof(double));
}

static bool is_masked(const Assembly *a, int face) {
  return (a->masks_tests || a->masks_trials) && face_measure(a->mesh, face) == RDA_OUTER_FACES;
}

/* By itself, so that its round-off reaches no DOF off the face. */
static bool add_masked_face(const Assembly *a, Workspace *work, int piece, int face, RdaError *error) {
  const int cell = a->reach.pieces[piece].cell;
  clear_half(a, work, piece);
  if (!local_add(&work->local, cell, face, work->blocks, error)) return false;
  local_finish(&work->local, work->blocks[0]);
  use_up_block(a, work, cell, -1, work->blocks[0]);
  apply_test_patch(a, work, piece, work->of_face);

  if (a->masks_tests) space_mark_face_dofs(a->pairing.test, cell, face, work->rows_on_face);
  if (a->masks_trials) space_mark_face_dofs(a->pairing.trial, cell, face, work->columns_on_face);
  const Patch *rows = &a->reach.test_patches[piece], *columns = &a->pairing.trial_patches[cell];
  for (ptrdiff_t i = 0; i < rows->size; i++)
    for (int j = 0; j < columns->size && (!a->masks_tests || work->rows_on_face[i]); j++) {
      if (a->masks_trials && !work->columns_on_face[j]) continue;
      const ptrdiff_t first =
          i * contribution_stride(a, piece) + (ptrdiff_t)work->place_of_dof[columns->dofs[j]] * a->entry;
      for (ptrdiff_t e = first; e < first + a->entry; e++) a->contributions[a->offsets[piece] + e] += work->of_face[e];
    }
  return true;
}

static bool contribute(const Assembly *a, Workspace *work, int index, RdaError *error) {
  const Piece piece = a->reach.pieces[index];
  const Cell *cell = &a->mesh->cells[piece.cell];
  const int *coupled = couplings(a, index), count = coupling_count(a, index);
  if (count == 0) return true;
  for (int j = 0; j < count; j++) work->place_of_dof[coupled[j]] = j;
  clear_half(a, work, index);

  local_begin(&work->local, piece.cell);
  for (int k = -1; k < cell->face_count; k++) {
    const int face = k < 0 ? -1 : cell->faces[k];
    if ((piece.face >= 0 && face != piece.face) || is_masked(a, face)) continue;
    if (!local_add(&work->local, piece.cell, face, work->blocks, error)) return false;
    if (face_measure(a->mesh, face) == RDA_INNER_FACES && a->pairing.across_faces)
      use_up_block(a, work, face_neighbour(&a->mesh->faces[face], piece.cell), face, work->blocks[1]);
  }
  local_finish(&work->local, work->blocks[0]);
  use_up_block(a, work, piece.cell, piece.face, work->blocks[0]);

  apply_test_patch(a, work, index, a->contributions + a->offsets[index]);
  for (int k = 0; k < cell->face_count; k++)
    if (is_masked(a, cell->faces[k]) && !add_masked_face(a, work, index, cell->faces[k], error)) return false;
  return true;
}

static inline __attribute__((always_inline)) void add_entries(double *row, const double *from, const int *dofs,
                                                              int count, int least, const int *place_of_dof,
                                                              ptrdiff_t entry) {
  for (int j = count - 1; j >= 0 && dofs[j] >= least; j--) {
    double *to = row + place_of_dof[dofs[j]] * entry;
#pragma omp simd
    for (int e = 0; e < entry; e++) to[e] += from[j * entry + e];
  }
}

/* Adds the batch's contributions to row i. */
VECTORISED static void add_to_row(const Assembly *a, int *place_of_dof, int i) {
  const Graph *pattern = &a->block->pattern, *pieces = &a->reach.pieces_of_row;
  const int *columns = pattern->items + pattern->start[i], length = (int)(pattern->start[i + 1] - pattern->start[i]);
  for (int k = 0; k < length; k++) place_of_dof[columns[k]] = k;

  double *row = a->block->values + pattern->start[i] * a->entry;
  int64_t k = pieces->start[i] + a->pieces_done[i];
  for (; k < pieces->start[i + 1] && pieces->items[k] < a->end_piece; k++) {
    const int c = pieces->items[k], least = a->pairing.upper ? i : 0;
    const Patch *patch = &a->reach.test_patches[c];
    int place = 0;
#pragma omp simd reduction(+ : place)
    for (int j = 0; j < patch->size; j++) place += patch->dofs[j] < i;

    /* The common sizes of an entry get loops of a fixed length. */
    const double *from = a->contributions + a->offsets[c] + place * contribution_stride(a, c);
    if (a->entry == 9) add_entries(row, from, couplings(a, c), coupling_count(a, c), least, place_of_dof, 9);
    else if (a->entry == 4) add_entries(row, from, couplings(a, c), coupling_count(a, c), least, place_of_dof, 4);
    else if (a->entry == 1) add_entries(row, from, couplings(a, c), coupling_count(a, c), least, place_of_dof, 1);
    else add_entries(row, from, couplings(a, c), coupling_count(a, c), least, place_of_dof, a->entry);
  }
  a->pieces_done[i] = (int)(k - pieces->start[i]);
}

/* Takes as many pieces as there is room for, and lists the rows that they touch. */
static void next_batch(Assembly *a) {
  const IndexRange own_rows = space_own_dofs(a->pairing.test);
  size_t used = 0;
  a->row_count = 0;
  for (a->first_piece = a->end_piece; a->end_piece < a->reach.piece_count; a->end_piece++) {
    const Patch *patch = &a->reach.test_patches[a->end_piece];
    const size_t size = (size_t)patch->size * contribution_stride(a, a->end_piece);
    assert(size <= a->capacity); /* or an empty batch would end the assembly early */
    if (used + size > a->capacity) break;
    a->offsets[a->end_piece] = used;
    used += size;

    for (const int *dof = patch->dofs; size && dof < patch->dofs + patch->size; dof++) {
      if (a->row_batch[*dof] <= a->first_piece && range_holds(own_rows, *dof)) a->rows[a->row_count++] = *dof;
      a->row_batch[*dof] = a->first_piece + 1;
    }
  }
}

static bool fill(Assembly *a, double *flops, RdaError *error) {
  FirstFailure failure = NO_FAILURE;
  double total = 0;
#pragma omp parallel reduction(+ : total)
  {
    SCOPED_POOL(pool);
    Workspace work;
    RdaError own = {0};
    if (!workspace_init(&work, a, &pool)) failure_note_memory(&failure);

    for (;;) {
#pragma omp single
      next_batch(a);
      if (a->first_piece == a->end_piece) break;

#pragma omp for schedule(dynamic)
      for (int c = a->first_piece; c < a->end_piece; c++)
        if (!failure_precedes(&failure, c) && !contribute(a, &work, c, &own)) failure_note(&failure, c, &own);
      if (failure_precedes(&failure, INT64_MAX)) break;

#pragma omp for schedule(guided, 4)
      for (int r = 0; r < a->row_count; r++) add_to_row(a, work.place_of_dof, a->rows[r]);
    }

    total = work.local.flops;
  }
  *flops += total;
  return failure_absent(&failure, error);
}

/* The coefficients are needed wherever a piece adds to this rank's rows. */
static bool fetch_coefficients(const Assembly *a, Pool *pool, RdaError *error) {
  if (!a->mesh->cluster) return true;
  bool *cells = TAKE(pool, bool, a->mesh->cell_count);
  if (!rda_cluster_agree(a->mesh->cluster, cells || FAIL_MEMORY(error), error) || !cells) return false;
  for (int i = 0; i < a->reach.piece_count; i++) cells[a->reach.pieces[i].cell] |= coupling_count(a, i) > 0;

  const RdaIntegrand *weights[RDA_MEASURES];
  for (int m = 0; m < RDA_MEASURES; m++) weights[m] = a->parts[m].kernel ? &a->parts[m].weights : NULL;
  return fetch_around(a->mesh, weights, cells, error);
}

static bool lay_out(RdaMatrix *matrix, Assembly *a, Pool *pool, RdaError *error) {
  Graph *pattern = &a->block->pattern;
  if (!pattern_build(&a->pairing, pool, &a->reach, &matrix->pool, pattern)) return FAIL_MEMORY(error);

  const size_t size = (size_t)pattern->start[pattern->count] * a->entry;
  if (!memory_check(sizeof(double) * (double)size, "the matrix",
                    "take fewer cells or a lower order, or spread the problem over more machines with mpirun", error))
    return false;
  a->block->values = TAKE(&matrix->pool, double, size);

  const double largest = (double)a->reach.widest_patch * padded(a->reach.widest_coupling * a->entry);
  a->capacity = (size_t)(omp_get_max_threads() * fmax(largest, fmin(BATCH_DOUBLES, BATCH_PIECES * largest)));
  a->contributions = RESERVE(pool, double, a->capacity);
  a->offsets = TAKE(pool, size_t, a->reach.piece_count);
  a->rows = TAKE(pool, int, pattern->count);
  a->row_batch = TAKE(pool, int, pattern->count);
  a->pieces_done = TAKE(pool, int, pattern->count);
  return !(pool->failed || matrix->pool.failed) || FAIL_MEMORY(error);
}

static void choose_masks(Assembly *a) {
  const RdaBilinearPart *outer = &a->parts[RDA_OUTER_FACES];
  if (!outer->kernel || !space_fills_cells(a->pairing.test) || !space_fills_cells(a->pairing.trial)) return;
  a->masks_tests = space_has_face_dofs(a->pairing.test) && outer->derivative_count == 1;
  a->masks_trials = space_has_face_dofs(a->pairing.trial) && outer->trial_derivative_count == 1;
}

/* Of the whole matrix, in which a stored entry may have a mirror image. */
static int64_t count_nonzeros(const RdaMatrix *matrix, const Assembly *a) {
  const Graph *pattern = &a->block->pattern;
  double entries = (double)pattern->start[pattern->count];
  cluster_sum(matrix->mesh->cluster, &entries, 1);
  return ((int64_t)entries * (matrix->upper ? 2 : 1) - (a->pairing.upper ? pattern->count : 0)) * a->entry;
}

bool rda_matrix_assemble(RdaMatrix *matrix, int test, int trial, const RdaBilinearPart parts[RDA_MEASURES],
                         RdaError *error) {
  const RdaLayout *layout = &matrix->layout;
  if (test < 0 || trial < 0 || test >= layout->count || trial >= layout->count || matrix->blocks[test][trial].values)
    return FAIL(error, RDA_INVALID, "the matrix has no empty block (%d, %d)", test, trial);
  const RdaSpace *test_space = layout->spaces[test], *trial_space = layout->spaces[trial];
  if (!space_dof_count(test_space) || !space_dof_count(trial_space)) return true;
  if ((matrix->upper && test > trial) || !(parts[0].kernel || parts[1].kernel || parts[2].kernel)) return true;

  SCOPED_POOL(pool);
  Block *block = &matrix->blocks[test][trial];
  *block = (Block){.height = layout->components[test], .width = layout->components[trial]};
  Assembly a = {.pairing = {.test = test_space,
                            .trial = trial_space,
                            .trial_patches = space_cover(trial_space, test_space, &pool, error),
                            .across_faces = parts[RDA_INNER_FACES].kernel,
                            .upper = matrix->upper && test == trial},
                .mesh = matrix->mesh,
                .test_basis = space_basis(test_space),
                .trial_basis = space_basis(trial_space),
                .parts = parts,
                .block = block,
                .entry = block->height * block->width,
                .test_span = space_span(test_space),
                .trial_span = space_span(trial_space)};
  choose_masks(&a);
  matrix->has_inner_faces |= a.pairing.across_faces;
  if (test == trial && parts[RDA_OUTER_FACES].kernel)
    matrix->has_unmasked_faces[test] = !(a.masks_tests && a.masks_trials);
  const bool ok = a.pairing.trial_patches &&
                  rda_cluster_agree(matrix->mesh->cluster, lay_out(matrix, &a, &pool, error), error) &&
                  fetch_coefficients(&a, &pool, error) &&
                  rda_cluster_agree(matrix->mesh->cluster, fill(&a, &matrix->info.flops, error), error);

  if (ok) matrix->info.nonzeros += count_nonzeros(matrix, &a);
  else *block = (Block){0};
  return ok;
}
