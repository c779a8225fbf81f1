/* Static condensation, S = A_oo - A_oi A_ii^-1 A_io. With Z for a cell's ties, the skeleton's matrix loses sign Z Z'.
 * Threads first find each cell's Z, and then each row takes from its cells in their order, so the sums never vary. A
 * cell's inner DOFs are the last of its patch. */
#include "solve/multigrid/condense.h"

#include "common/dense.h"
#include "solve/backend.h"

#include <cblas.h>
#include <lapacke.h>

static const double LEAST_INNER_SHARE = 0.1; /* of all DOFs; fewer do not repay the copy of the matrix */
static const double BYTES_PER_ENTRY = 12;    /* for that and the rest of multigrid, a nonzero */

static int cell_count(const Condensation *c) { return space_patch_count(c->space); }
static const int *dofs_of(const Condensation *c, int cell) { return space_patches(c->space)[cell].dofs; }
static int first_inner(const Condensation *c, int cell) { return dofs_of(c, cell)[c->outer / c->side]; }
static double *factor_of(const Condensation *c, int cell) { return c->factors + (size_t)cell * c->inner * c->inner; }
static double *ties_of(const Condensation *c, int cell) { return c->ties + (size_t)cell * c->outer * c->inner; }
static bool is_on_skeleton(const Condensation *c, int dof) { return c->place[dof + 1] > c->place[dof]; }

/* Terms on inner faces would tie the insides of neighbours together, and so make one of their rows longer. */
bool condensation_pays(const RdaMatrix *matrix, const OrderLevels *levels) {
  const RdaSpace *space = matrix->layout.spaces[0];
  const Graph *pattern = &matrix->blocks[0][0].pattern;
  const int cells = space_patch_count(space), inner = levels->inner_count;
  if (space_copies(space).count) return false; /* the rows of a cell are then not those of its DOFs */
  if ((double)cells * inner < LEAST_INNER_SHARE * pattern->count) return false;

  for (const Patch *patch = space_patches(space); patch < space_patches(space) + cells; patch++)
    for (int k = 1; k <= inner; k++) {
      const int dof = patch->dofs[patch->size - k];
      if (pattern->start[dof + 1] - pattern->start[dof] != k) return false;
    }
  return BYTES_PER_ENTRY * (double)matrix->info.nonzeros < memory_available();
}

/* Copies a DOF's entries in the columns from `first` on into dense rows, which have a place for each inner row. */
static void copy_inner_columns(const Condensation *c, const Block *block, int dof, int first, double factor,
                               double *rows) {
  const Graph *pattern = &block->pattern;
  const ptrdiff_t side = c->side;
  const int *end = pattern->items + pattern->start[dof + 1],
            *column = ints_find(pattern->items + pattern->start[dof],
                                (size_t)(pattern->start[dof + 1] - pattern->start[dof]), imax(dof, first));
  for (; column && column < end && (*column - first) * side < c->inner; column++)
    for (ptrdiff_t b = 0; b < side; b++)
      for (ptrdiff_t a = 0; a < side; a++)
        rows[a * c->inner + (*column - first) * side + b] =
            factor * block->values[((column - pattern->items) * side + b) * side + a];
}

/* The rows of the upper triangle are the columns of the lower one, as LAPACK reads them. */
static bool factorise_cell(const Condensation *c, const Block *block, int cell) {
  const int first = first_inner(c, cell);
  const size_t dof_size = (size_t)c->side * c->inner;
  for (int k = 0; k < c->inner / c->side; k++)
    copy_inner_columns(c, block, first + k, first, c->sign, factor_of(c, cell) + k * dof_size);
  for (int k = 0; k < c->outer / c->side; k++)
    copy_inner_columns(c, block, dofs_of(c, cell)[k], first, 1, ties_of(c, cell) + k * dof_size);

  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', c->inner, factor_of(c, cell), c->inner)) return false;
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, c->inner, c->outer, 1,
              factor_of(c, cell), c->inner, ties_of(c, cell), c->inner);
  return true;
}

static inline double dot(const double *x, const double *y, int length) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int k = 0; k < length; k++) sum += x[k] * y[k];
  return sum;
}

/* The entries of fixed DOFs are missing from the row, and their ties are zero. */
VECTORISED static void subtract_cell(const Condensation *c, int cell, int dof, const Block *skeleton) {
  const ptrdiff_t side = c->side, outer_dofs = c->outer / side, dof_size = side * c->inner;
  const int *dofs = dofs_of(c, cell), *columns = skeleton->pattern.items;
  const ptrdiff_t own = ints_find(dofs, (size_t)outer_dofs, dof) - dofs;
  const double *ties = ties_of(c, cell);
  int64_t k = skeleton->pattern.start[c->place[dof]];
  const int64_t end = skeleton->pattern.start[c->place[dof] + 1];

  for (ptrdiff_t j = own; j < outer_dofs; j++) {
    while (k < end && columns[k] < c->place[dofs[j]]) k++;
    if (k == end || columns[k] != c->place[dofs[j]]) continue;
    for (ptrdiff_t b = 0; b < side; b++)
      for (ptrdiff_t a = 0; a < side; a++)
        skeleton->values[(k * side + b) * side + a] -=
            c->sign * dot(ties + own * dof_size + a * c->inner, ties + j * dof_size + b * c->inner, c->inner);
  }
}

/* Returns the length of the DOF's row on the skeleton, and only counts if that has no room yet. */
static int64_t copy_row(const Condensation *c, const Block *block, int dof, const Block *skeleton) {
  const int64_t entry = (int64_t)c->side * c->side,
                first = skeleton->values ? skeleton->pattern.start[c->place[dof]] : 0;
  int64_t next = first;
  for (int64_t k = block->pattern.start[dof]; k < block->pattern.start[dof + 1]; k++) {
    if (!is_on_skeleton(c, block->pattern.items[k])) continue;
    if (skeleton->values) skeleton->pattern.items[next] = c->place[block->pattern.items[k]];
    for (int64_t e = 0; skeleton->values && e < entry; e++)
      skeleton->values[next * entry + e] = block->values[k * entry + e];
    next++;
  }
  return next - first;
}

static bool build_skeleton(Condensation *c, const RdaMatrix *matrix, Pool *scratch, Pool *keep) {
  const Block *block = &matrix->blocks[0][0];
  const int dofs = block->pattern.count, count = c->place[dofs];
  Block skeleton = {{count, TAKE(keep, int64_t, count + 1), NULL}, NULL, c->side, c->side};
  Graph dofs_of_cell, cells_of_dof;
  if (keep->failed ||
      !patches_graph(space_patches(c->space), cell_count(c), (IndexRange){0, dofs}, scratch, &dofs_of_cell) ||
      !graph_transpose(&dofs_of_cell, dofs, scratch, &cells_of_dof))
    return false;

  int64_t *start = skeleton.pattern.start;
#pragma omp parallel for schedule(static, 256)
  for (int dof = 0; dof < dofs; dof++)
    if (is_on_skeleton(c, dof)) start[c->place[dof] + 1] = copy_row(c, block, dof, &skeleton);
  for (int i = 0; i < count; i++) start[i + 1] += start[i];
  skeleton.pattern.items = RESERVE(keep, int, start[count]);
  skeleton.values = RESERVE(keep, double, start[count] * c->side * c->side);
  if (keep->failed) return false;

#pragma omp parallel for schedule(dynamic, 256)
  for (int dof = 0; dof < dofs; dof++) {
    if (!is_on_skeleton(c, dof)) continue;
    copy_row(c, block, dof, &skeleton);
    for (int64_t k = cells_of_dof.start[dof]; k < cells_of_dof.start[dof + 1]; k++)
      subtract_cell(c, cells_of_dof.items[k], dof, &skeleton);
  }
  c->skeleton = matrix_around(matrix->mesh, skeleton);
  return true;
}

static void number_skeleton(Condensation *c, int dofs, OrderLevels *levels) {
  for (int dof = 0; dof < dofs; dof++) c->place[dof + 1] = 1;
  for (int cell = 0; cell < cell_count(c); cell++)
    for (int k = 0; k < levels->inner_count; k++) c->place[first_inner(c, cell) + k + 1] = 0;
  for (int dof = 0; dof < dofs; dof++) c->place[dof + 1] += c->place[dof];

  for (int k = 0; k < levels->lowest_count; k++) levels->lowest[k] = c->place[levels->lowest[k]];
  for (int b = 0; b <= levels->block_count; b++) levels->block_start[b] = c->place[levels->block_start[b]];
  levels->inner_count = 0;
}

bool condensation_build(const RdaMatrix *matrix, double sign, OrderLevels *levels, Pool *pool, Condensation *c,
                        RdaError *error) {
  const RdaSpace *space = matrix->layout.spaces[0];
  const Block *block = &matrix->blocks[0][0];
  const int side = block->height, inner = levels->inner_count * side, outer = space_patches(space)->size * side - inner;
  const size_t inner_rows = (size_t)space_patch_count(space) * inner;
  *c = (Condensation){space,
                      side,
                      inner,
                      outer,
                      .place = TAKE(pool, int, block->pattern.count + 1),
                      .factors = TAKE(pool, double, inner_rows *inner),
                      .ties = TAKE(pool, double, inner_rows *outer),
                      .sign = sign};
  if (pool->failed) return FAIL_MEMORY(error);
  number_skeleton(c, block->pattern.count, levels);

  bool definite = true;
  const int blas_threads = blas_single_thread();
#pragma omp parallel for schedule(dynamic, 16) reduction(&& : definite)
  for (int cell = 0; cell < cell_count(c); cell++) definite = factorise_cell(c, block, cell) && definite;
  blas_restore(blas_threads);
  if (!definite) return FAIL_INDEFINITE(error);

  SCOPED_POOL(scratch);
  const bool ok = build_skeleton(c, matrix, &scratch, pool);
  return ok || FAIL_MEMORY(error);
}

/* Where an outer row of a cell is on the skeleton. */
static ptrdiff_t skeleton_row(const Condensation *c, int cell, int row) {
  return (ptrdiff_t)c->place[dofs_of(c, cell)[row / c->side]] * c->side + row % c->side;
}

void condense_load(const Condensation *c, const double *load, double *skeleton_load, double *solution) {
  const size_t side = (size_t)c->side;
  for (int dof = 0; dof < space_dof_count(c->space); dof++)
    memcpy(is_on_skeleton(c, dof) ? skeleton_load + c->place[dof] * side : solution + dof * side, load + dof * side,
           side * sizeof *load);

  for (int cell = 0; cell < cell_count(c); cell++) {
    double *inside = solution + first_inner(c, cell) * side;
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, c->inner, factor_of(c, cell), c->inner, inside,
                1);
    for (int row = 0; row < c->outer; row++)
      skeleton_load[skeleton_row(c, cell, row)] -=
          c->sign * dot(ties_of(c, cell) + (size_t)row * c->inner, inside, c->inner);
  }
}

void expand_solution(const Condensation *c, const double *skeleton_solution, double *solution) {
  const size_t side = (size_t)c->side;
  for (int dof = 0; dof < space_dof_count(c->space); dof++)
    if (is_on_skeleton(c, dof))
      memcpy(solution + dof * side, skeleton_solution + c->place[dof] * side, side * sizeof *solution);

  for (int cell = 0; cell < cell_count(c); cell++) {
    double *inside = solution + first_inner(c, cell) * side;
    for (int row = 0; row < c->outer; row++) {
      const double value = skeleton_solution[skeleton_row(c, cell, row)],
                   *ties = ties_of(c, cell) + (size_t)row * c->inner;
      for (int k = 0; k < c->inner; k++) inside[k] -= value * ties[k];
    }
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, c->inner, factor_of(c, cell), c->inner, inside, 1);
    for (int k = 0; k < c->inner; k++) inside[k] *= c->sign;
  }
}
