/* Terms on inner faces tie all the DOFs of two cells together. Where they do not see gradients, they give the DOFs of
 * those only round-off, and without these entries the separators of a factorisation are far thinner. */
#include "cluster/cluster.h"

typedef struct {
  const RdaSpace *space;
  const bool *is_gradient;
  Graph cells_of_dof;
  int *shares_with; /* of each DOF: 1 + the last row that it has shared a cell with */
} Untier;

static void mark_cell_mates(const Untier *u, int row) {
  for (int64_t k = u->cells_of_dof.start[row]; k < u->cells_of_dof.start[row + 1]; k++) {
    const Patch *patch = &space_patches(u->space)[u->cells_of_dof.items[k]];
    for (int j = 0; j < patch->size; j++) u->shares_with[patch->dofs[j]] = row + 1;
  }
}

/* Returns how many entries it has dropped. */
static int64_t compact(const Untier *u, Block *block) {
  Graph *pattern = &block->pattern;
  int64_t kept = 0, next = 0;
  for (int i = 0; i < pattern->count; i++) {
    if (next < pattern->start[i + 1]) mark_cell_mates(u, i);
    for (; next < pattern->start[i + 1]; next++) {
      const int j = pattern->items[next];
      pattern->items[kept] = j;
      block->values[kept] = block->values[next];
      kept += u->shares_with[j] == i + 1 || !(u->is_gradient[i] || u->is_gradient[j]);
    }
    pattern->start[i + 1] = kept;
  }
  return next - kept;
}

bool rda_matrix_untie_gradients(RdaMatrix *matrix, int unknown, RdaError *error) {
  if (unknown < 0 || unknown >= matrix->layout.count || space_span(matrix->layout.spaces[unknown]) < 2 || matrix->fixed)
    return FAIL(error, RDA_INVALID, "only an unknown in an edge space has gradients to untie, before any is fixed");

  const RdaSpace *space = matrix->layout.spaces[unknown];
  const int count = space_dof_count(space);
  SCOPED_POOL(scratch);
  bool *is_gradient = TAKE(&matrix->pool, bool, count);
  Untier u = {space, is_gradient, .shares_with = TAKE(&scratch, int, count)};
  Graph dofs_of_cell;
  const bool has_room = is_gradient && u.shares_with &&
                        patches_graph(space_patches(space), space_patch_count(space), (IndexRange){0, count}, &scratch,
                                      &dofs_of_cell) &&
                        graph_transpose(&dofs_of_cell, count, &scratch, &u.cells_of_dof),
             ok = rda_cluster_agree(matrix->mesh->cluster, has_room || FAIL_MEMORY(error), error) && has_room;
  if (ok) {
    space_mark_gradient_dofs(space, is_gradient);
    double dropped = (double)compact(&u, &matrix->blocks[unknown][unknown]);
    cluster_sum(matrix->mesh->cluster, &dropped, 1);
    matrix->info.nonzeros -= (int64_t)dropped * (matrix->upper ? 2 : 1);
    matrix->untied[unknown] = is_gradient;
  }
  return ok;
}
