/* The gradient from a Lagrange space to the edge space of its order. A vertex's function has those of the lowest order
 * on its edges for a gradient, with signs, and any other has a single one. Both spaces rank the vertices alike. */
#include "space/conforming/conforming.h"

static void list_cell(const Conforming *edge, const Conforming *scalar, int cell, int (*ends)[2]) {
  const Element *e = &edge->element, *s = &scalar->element;
  const int *dofs = edge->space.patches[cell].dofs, *scalar_dofs = scalar->space.patches[cell].dofs;
  for (int mask = 1; mask < e->entity_count; mask++) {
    const int lowest = mask & -mask, gradients = e->gradient_count[mask];
    for (int k = 0; k < gradients; k++)
      ends[dofs[e->first_dof[mask + 1] - gradients + k]][1] = scalar_dofs[s->first_dof[mask] + k];
    if (__builtin_popcount((unsigned)mask) != 2) continue;
    ends[dofs[e->first_dof[mask]]][0] = scalar_dofs[s->first_dof[lowest]];
    ends[dofs[e->first_dof[mask]]][1] = scalar_dofs[s->first_dof[mask - lowest]];
  }
}

bool conforming_gradient(const RdaSpace *space, const RdaSpace *scalars, Pool *pool, Gradient *gradient,
                         RdaError *error) {
  if (space->span < 2 || scalars->kind != space->kind || scalars->span > 1 ||
      scalars->basis.order != space->basis.order || scalars->sites.mesh != space->sites.mesh)
    return FAIL(error, RDA_INVALID, "the gradients of an edge space are those of the Lagrange space of its order");

  *gradient =
      (Gradient){space->info.node_count, pool_take(pool, (size_t)space->info.node_count, sizeof *gradient->ends)};
  if (!gradient->ends) return FAIL_MEMORY(error);
  for (int i = 0; i < gradient->count; i++) gradient->ends[i][0] = gradient->ends[i][1] = -1;
  for (int c = 0; c < space->sites.count; c++) list_cell(conforming(space), conforming(scalars), c, gradient->ends);
  return true;
}

void conforming_mark_gradient_dofs(const RdaSpace *space, bool *marks) {
  const Element *e = &conforming(space)->element;
  for (int c = 0; c < space->sites.count; c++)
    for (int mask = 1; mask < e->entity_count; mask++)
      for (int k = 1; k <= e->gradient_count[mask]; k++)
        marks[space->patches[c].dofs[e->first_dof[mask + 1] - k]] = true;
}
