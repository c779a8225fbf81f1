/* Tells a solver which DOFs are those of order 1, and which to relax together: an edge with the faces and cells that
 * have its two vertices for their highest, which the numbering has put in one run. Larger blocks cost more than they
 * save. */
#include "space/conforming/conforming.h"

/* `place` has each lowest DOF's place among them. */
static void describe_lowest(const RdaSpace *space, const int *ranks, const int *place, OrderLevels *levels) {
  const RdaMesh *mesh = space->sites.mesh;
  const Element *e = &conforming(space)->element;
  for (int c = 0; c < mesh->cell_count; c++) {
    const int *vertices = conforming(space)->charts.of_cell[c].vertices, known = levels->vertex_count;
    for (int to = 0; to <= mesh->dim; to++) {
      const int rank = ranks[vertices[to]];
      memcpy(levels->vertices[rank], mesh->nodes[vertices[to]], sizeof *levels->vertices);
      levels->vertex_count = imax(levels->vertex_count, rank + 1);

      for (int from = 0; levels->ends && from < to; from++) {
        int *ends = levels->ends[place[space->patches[c].dofs[e->first_dof[1 << from | 1 << to]]]];
        ends[0] = ranks[vertices[from]];
        ends[1] = rank;
      }
    }
    if (c >= mesh->first_owned && c < mesh->end_owned) levels->own_vertex_count += levels->vertex_count - known;
  }
}

static bool add_geometry(const RdaSpace *space, Pool *pool, Pool *scratch, OrderLevels *levels) {
  const int *ranks = rank_vertices(space->sites.mesh, scratch);
  int *place = TAKE(scratch, int, space->info.node_count);
  levels->vertices = pool_take(pool, (size_t)space->sites.mesh->node_count, sizeof *levels->vertices);
  if (space->span > 1) levels->ends = pool_take(pool, (size_t)levels->lowest_count, sizeof *levels->ends);
  if (scratch->failed || pool->failed) return false;

  for (int k = 0; k < levels->lowest_count; k++) place[levels->lowest[k]] = k;
  describe_lowest(space, ranks, place, levels);
  return true;
}

bool conforming_order_levels(const RdaSpace *space, Pool *pool, OrderLevels *levels) {
  const Element *e = &conforming(space)->element;
  const int dofs = space->info.node_count;
  SCOPED_POOL(scratch);
  int *sizes = TAKE(&scratch, int, dofs); /* of the entity that a DOF is the first of, or 0 */
  for (int c = 0; sizes && c < space->sites.count; c++)
    for (int entity = 1; entity < e->entity_count; entity++)
      if (entity_dof_count(e, entity))
        sizes[space->patches[c].dofs[e->first_dof[entity]]] = __builtin_popcount((unsigned)entity);

  *levels = (OrderLevels){.block_start = RESERVE(pool, int, dofs + 1),
                          .lowest = RESERVE(pool, int, space->lowest_count),
                          .inner_count = entity_dof_count(e, e->entity_count - 1),
                          .part_count = conforming(space)->part_count};
  bool ok = sizes && !pool->failed;
  for (int dof = 0; ok && dof < dofs; dof++) {
    if (sizes[dof] == 1 || sizes[dof] == 2) levels->block_start[levels->block_count++] = dof;
    if (sizes[dof] == lowest_entity_size(e)) levels->lowest[levels->lowest_count++] = dof;
  }
  if (ok) levels->block_start[levels->block_count] = dofs;
  for (int part = 0; ok && part <= levels->part_count; part++)
    while (levels->block_start[levels->part_start[part]] < conforming(space)->part_start[part])
      levels->part_start[part]++;
  return ok && add_geometry(space, pool, &scratch, levels);
}
