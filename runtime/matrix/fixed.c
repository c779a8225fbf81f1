/* Unknowns whose values are given. Their rows and columns are cleared but for the diagonal, which keeps the matrix
 * symmetric and its signs as they were, and what the columns held moves into each load. */

#include "cluster/cluster.h"

typedef struct {
  RdaMatrix *matrix;
  const bool *fixed;
  enum { COUNT, KEEP, FORGET } task; /* what becomes of the entries; the first leaves them in place */
} Clearing;

static void note(const Clearing *c, int64_t loaded, int64_t given, double value) {
  RdaMatrix *m = c->matrix;
  if (c->task == KEEP) m->lifts[m->lift_count] = (Lift){loaded, given, value};
  if (c->task != FORGET) m->lift_count++;
}

static void clear_entry(const Clearing *c, int64_t row, int64_t column, bool is_mirrored, double *entry) {
  if (!c->fixed[row] && !c->fixed[column]) return;
  const double diagonal = c->task == FORGET ? 0 : *entry != 0 ? *entry : 1;
  if (row == column) note(c, row, row, diagonal);
  else if (!c->fixed[row]) note(c, row, column, -*entry);
  else if (!c->fixed[column] && is_mirrored) note(c, column, row, -*entry);
  if (c->task != COUNT) *entry = row == column ? diagonal : 0;
}

/* The first entry from k on, before `end`, whose column's DOF has a fixed component. Most have none. */
static int64_t next_fixed_column(const Block *block, const bool *fixed_columns, int64_t k, int64_t end) {
  const int *columns = block->pattern.items;
  const ptrdiff_t width = block->width, middle = width / 2, last = width - 1; /* each real component */
  for (; k < end; k++) {
    const bool *dof = fixed_columns + columns[k] * width;
    if (dof[0] | dof[middle] | dof[last]) break;
  }
  return k;
}

static void clear_block(const Clearing *c, int f, int g) {
  const RdaMatrix *m = c->matrix;
  const Block *block = &m->blocks[f][g];
  for (int64_t i = 0; i < block->pattern.count; i++) {
    const bool row_is_free = !count_fixed(m, c->fixed, f, i);
    for (int64_t k = block->pattern.start[i], end = block->pattern.start[i + 1]; k < end; k++) {
      if (row_is_free && (k = next_fixed_column(block, c->fixed + m->offsets[g], k, end)) == end) break;
      const int64_t j = block->pattern.items[k];
      for (int b = 0; b < block->width; b++)
        for (int a = 0; a < block->height; a++)
          clear_entry(c, m->offsets[f] + i * block->height + a, m->offsets[g] + j * block->width + b,
                      m->upper && (f != g || i != j), &block->values[(k * block->width + b) * block->height + a]);
    }
  }
}

static void clear_all(const Clearing *c) {
  RdaMatrix *m = c->matrix;
  const int count = m->layout.count;
  for (int i = 0; i < count * count; i++) clear_block(c, i / count, i % count);

  const int64_t border = m->offsets[count];
  for (int k = 0; k < m->constraint_count; k++)
    for (int64_t j = 0; j < border; j++) {
      if (c->fixed[j] && matrix_owns_row(m, border + k)) note(c, border + k, j, -m->constraints[k][j]);
      if (c->fixed[j] && c->task != COUNT) m->constraints[k][j] = 0;
    }
}

static void move_entries(const Block *block, int64_t from, int64_t end, int64_t to) {
  const size_t entry = (size_t)block->height * block->width, count = (size_t)(end - from);
  memmove(block->pattern.items + to, block->pattern.items + from, count * sizeof(int));
  memmove(block->values + to * entry, block->values + from * entry, count * entry * sizeof(double));
}

/* Takes the cleared entries out of the pattern, where they would cause fill. Returns how many of the whole matrix. */
static double drop_cleared(RdaMatrix *m, const bool *fixed, int f, int g) {
  const Block *block = &m->blocks[f][g];
  if (!block->pattern.count) return 0;
  int64_t dropped = 0, unmoved = 0, k = 0; /* the entries from `unmoved` to before k are kept, and not yet moved up */
  for (int i = 0; i < block->pattern.count; i++) {
    const bool row_is_fixed = count_fixed(m, fixed, f, i) == block->height;
    for (const int64_t end = block->pattern.start[i + 1]; k < end; k++) {
      if (!row_is_fixed && (k = next_fixed_column(block, fixed + m->offsets[g], k, end)) == end) break;
      const int j = block->pattern.items[k];
      if ((f == g && i == j) || !(row_is_fixed || count_fixed(m, fixed, g, j) == block->width)) continue;
      if (unmoved < k) move_entries(block, unmoved, k, unmoved - dropped);
      unmoved = k + 1;
      dropped++;
    }
    block->pattern.start[i + 1] -= dropped;
  }
  move_entries(block, unmoved, k, unmoved - dropped);
  return (double)dropped * block->height * block->width * (m->upper ? 2 : 1);
}

/* For an unknown that has no block of its own, such as a pressure. */
static void add_diagonal_block(RdaMatrix *m, int f) {
  const RdaSpace *space = m->layout.spaces[f];
  const int dofs = space_dof_count(space), size = m->layout.components[f];
  const Block block = {{dofs, TAKE(&m->pool, int64_t, dofs + 1), TAKE(&m->pool, int, dofs)},
                       TAKE(&m->pool, double, (size_t)dofs *size *size),
                       size,
                       size};
  if (m->pool.failed) return;
  for (int i = 0; i < dofs; i++) {
    block.pattern.items[block.pattern.start[i]] = i;
    block.pattern.start[i + 1] = block.pattern.start[i] + range_holds(space_own_dofs(space), i);
  }
  m->blocks[f][f] = block;
  m->info.nonzeros += (int64_t)dofs * size * size;
}

bool rda_matrix_fix(RdaMatrix *matrix, const bool *fixed, RdaError *error) {
  if (matrix->fixed) return FAIL(error, RDA_INVALID, "the matrix has fixed unknowns already");
  const int64_t *offsets = matrix->offsets;
  for (int f = 0; f < matrix->layout.count; f++)
    if (!matrix->blocks[f][f].values && memchr(fixed + offsets[f], true, (size_t)(offsets[f + 1] - offsets[f])))
      add_diagonal_block(matrix, f);

  clear_all(&(Clearing){matrix, fixed, COUNT});
  bool *copy = TAKE(&matrix->pool, bool, matrix->info.size);
  matrix->lifts = TAKE(&matrix->pool, Lift, matrix->lift_count);
  matrix->lift_count = 0;
  if (!rda_cluster_agree(matrix->mesh->cluster, !matrix->pool.failed || FAIL_MEMORY(error), error)) return false;

  matrix->fixed = memcpy(copy, fixed, (size_t)offsets[matrix->layout.count] * sizeof *copy);
  clear_all(&(Clearing){matrix, fixed, KEEP});

  double dropped = 0;
  for (int f = 0; f < matrix->layout.count; f++)
    for (int g = 0; g < matrix->layout.count; g++) dropped += drop_cleared(matrix, fixed, f, g);
  cluster_sum(matrix->mesh->cluster, &dropped, 1);
  matrix->info.nonzeros -= (int64_t)dropped;
  return true;
}

void rda_matrix_blank(RdaMatrix *matrix, const bool *fixed) { clear_all(&(Clearing){matrix, fixed, FORGET}); }

void rda_matrix_lift(const RdaMatrix *matrix, const double *load, double *lifted) {
  memset(lifted, 0, (size_t)matrix->info.size * sizeof *lifted);
  for (size_t k = 0; k < matrix->lift_count; k++)
    lifted[matrix->lifts[k].row] += matrix->lifts[k].value * load[matrix->lifts[k].column];
  cluster_sum(matrix->mesh->cluster, lifted, (size_t)matrix->info.size);
  for (int64_t i = 0; i < matrix->info.size; i++)
    if (!matrix->fixed || !matrix->fixed[i]) lifted[i] += load[i];
}
