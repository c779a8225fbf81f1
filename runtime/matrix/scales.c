/* For an edge space the scale is the largest diagonal entry in a DOF's cells, or for a Lagrange space in those at the
 * boundary, and for a multiplier that of its Schur complement. */
#include "matrix/scales.h"

#include "cluster/cluster.h"

/* Measured: above this order, the monomials of an edge function cancel by a further digit for each. */
enum { LAST_BENIGN_ORDER = 6 };

static bool is_fixed(const RdaMatrix *m, int64_t row) { return m->fixed && m->fixed[row]; }

static double diagonal_size(const Block *block, const double *entry, int a, bool is_complex) {
  const double *column = entry + (ptrdiff_t)a * block->height;
  return is_complex ? hypot(column[a], column[a ^ 1]) : fabs(column[a]);
}

static void read_diagonal(const Block *block, bool is_complex, double *diagonal) {
  for (int64_t i = 0; i < block->pattern.count; i++)
    for (int64_t k = block->pattern.start[i]; k < block->pattern.start[i + 1] && block->pattern.items[k] <= i; k++)
      for (int a = 0; block->pattern.items[k] == i && a < block->height; a++)
        diagonal[i * block->height + a] =
            diagonal_size(block, block->values + k * block->width * block->height, a, is_complex);
}

static bool is_at_boundary(const RdaMesh *mesh, int cell) {
  for (int k = 0; k < mesh->cells[cell].face_count; k++)
    if (mesh->faces[mesh->cells[cell].faces[k]].cells[1] < 0) return true;
  return false;
}

static void spread_over_cells(const RdaMatrix *m, int f, const double *diagonal, double *hidden) {
  const RdaSpace *space = m->layout.spaces[f];
  const int side = m->layout.components[f];
  const double cancellation = pow(10, imax(0, space_basis(space)->order - LAST_BENIGN_ORDER));
  for (const Patch *patch = space_patches(space); patch < space_patches(space) + space_patch_count(space); patch++) {
    if (space_span(space) == 1 && !is_at_boundary(m->mesh, (int)(patch - space_patches(space)))) continue;
    double largest = 0;
    for (int j = 0; j < patch->size * side; j++)
      largest = fmax(largest, diagonal[m->offsets[f] + (int64_t)patch->dofs[j / side] * side + j % side]);
    for (int j = 0; j < patch->size * side; j++) {
      const int64_t row = m->offsets[f] + (int64_t)patch->dofs[j / side] * side + j % side;
      if (!is_fixed(m, row)) hidden[row] = fmax(hidden[row], cancellation * largest);
    }
  }
}

/* What eliminating the rows of unknown f leaves on the diagonal of the columns of g, and the reverse for a mirror
 * image. */
static void add_complements(const RdaMatrix *m, int f, int g, const double *diagonal, const double *hidden,
                            double *sums) {
  const Block *block = &m->blocks[f][g];
  for (int64_t i = 0; i < block->pattern.count; i++)
    for (int64_t k = block->pattern.start[i]; k < block->pattern.start[i + 1]; k++)
      for (int e = 0; e < block->height * block->width; e++) {
        const int64_t ends[2] = {m->offsets[f] + i * block->height + e % block->height,
                                 m->offsets[g] + (int64_t)block->pattern.items[k] * block->width + e / block->height};
        const double entry = block->values[k * block->height * block->width + e];
        for (int side = 0; side < (m->upper ? 2 : 1); side++)
          if (diagonal[ends[!side]] == 0 && diagonal[ends[side]] > 0)
            sums[ends[!side]] += entry * entry / fmax(diagonal[ends[side]], hidden[ends[side]]);
      }
}

static bool has_multiplier(const RdaMatrix *m, const double *diagonal) {
  for (int64_t i = 0; m->layout.count > 1 && !m->metric.measure && i < m->offsets[m->layout.count]; i++)
    if (diagonal[i] == 0 && !is_fixed(m, i)) return true;
  return false;
}

HiddenScales matrix_hidden_scales(const RdaMatrix *matrix, double *diagonal, double *hidden, double *room) {
  const size_t size = (size_t)matrix->info.size;
  const int count = matrix->layout.count;
  memset(diagonal, 0, size * sizeof *diagonal);
  memset(hidden, 0, size * sizeof *hidden);
  for (int f = 0; f < count; f++)
    read_diagonal(&matrix->blocks[f][f], matrix->is_complex, diagonal + matrix->offsets[f]);
  for (size_t i = 0; i < size; i++) diagonal[i] = is_fixed(matrix, (int64_t)i) ? 0 : diagonal[i];
  cluster_sum(matrix->mesh->cluster, diagonal, size);

  bool any = false;
  for (int f = 0; f < count; f++) {
    const RdaSpace *space = matrix->layout.spaces[f];
    if (space_span(space) > 1 || (space_has_face_dofs(space) && matrix->has_unmasked_faces[f]))
      spread_over_cells(matrix, f, diagonal, hidden);
    any |= space_span(space) > 1;
  }
  if (!has_multiplier(matrix, diagonal)) return any ? HIDES_GRADIENTS : HIDES_NOTHING;

  memset(room, 0, size * sizeof *room);
  for (int i = 0; i < count * count; i++)
    if (i / count != i % count) add_complements(matrix, i / count, i % count, diagonal, hidden, room);
  cluster_sum(matrix->mesh->cluster, room, size);
  for (size_t i = 0; i < size; i++) hidden[i] += room[i];
  return HIDES_MULTIPLIERS;
}
