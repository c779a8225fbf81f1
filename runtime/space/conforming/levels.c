/* Tells a solver which nodes are those of order 1, and which to relax together: an edge with the faces and cells that
 * have its two vertices for their highest, which the numbering has put in one run. Larger blocks cost more than they
 * save. */
#include "space/conforming/conforming.h"

bool conforming_order_levels(const RdaSpace *space, Pool *pool, OrderLevels *levels) {
  const Element *e = &conforming(space)->element;
  const int nodes = space->info.node_count, lowest_size = e->span > 1 ? 2 : 1; /* of an entity, in vertices */
  Pool scratch = {0};
  int *sizes = TAKE(&scratch, int, nodes); /* of the entity that a node is the first of, or 0 */
  for (int c = 0; sizes && c < space->sites.count; c++)
    for (int entity = 1; entity < e->entity_count; entity++)
      if (entity_node_count(e, entity))
        sizes[space->patches[c].nodes[e->first_node[entity]]] = __builtin_popcount((unsigned)entity);

  *levels = (OrderLevels){.block_start = RESERVE(pool, int, nodes + 1), .lowest = RESERVE(pool, int, nodes)};
  const bool ok = sizes && !pool->failed;
  for (int node = 0; ok && node < nodes; node++) {
    if (sizes[node] == 1 || sizes[node] == 2) levels->block_start[levels->block_count++] = node;
    if (sizes[node] == lowest_size) levels->lowest[levels->lowest_count++] = node;
  }
  if (ok) levels->block_start[levels->block_count] = nodes;
  pool_free(&scratch);
  return ok;
}
