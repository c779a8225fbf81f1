/* A hierarchical basis for the values of a layer at the vertices.
 *
 * The slope of a trace space is penalised by h^-4 under curl^4. With a DOF for each value, that multiplies the
 * round-off of values that nearly cancel, which on a graded mesh outweighs the operator. So vertices are joined into
 * clusters along ever longer edges, a tier at a time. A cluster's DOF is its difference from the largest that it is
 * joined with, and is exactly constant on the faces within it. Short faces then see only small differences. */
#include "space/trace/trace.h"

#include <limits.h>

static const double TIER_RATIO = 4; /* of the longest edge of a tier to its shortest */

static bool slopes_along(const Layer *layer, int e) { return layer->first_dof_of_edge[e] != GROUND; }

/* Returns how many tiers there are. */
static int sort_edges(const TraceBuilder *b, const Layer *layer, int *tier_of_edge) {
  double shortest = INFINITY;
  for (int e = 0; e < b->edges.count; e++)
    if (slopes_along(layer, e)) shortest = fmin(shortest, edge_length(b->mesh, &b->edges, e));

  int count = 0;
  for (int e = 0; e < b->edges.count; e++) {
    tier_of_edge[e] =
        slopes_along(layer, e) ? (int)(log(edge_length(b->mesh, &b->edges, e) / shortest) / log(TIER_RATIO)) : -1;
    count = imax(count, tier_of_edge[e] + 1);
  }
  return count;
}

/* These have an item for the ground, and then one for each vertex. */
typedef struct {
  int *before;  /* the root of its cluster in the tier below */
  int *sizes;   /* by that root */
  int *largest; /* by the root in this tier: that in the one below of its largest cluster */
  int *dofs;    /* by the root below */
} Work;

static void number_tier(TraceBuilder *b, Layer *layer, const int *tier_of_edge, int tier, const Work *w) {
  const int items = b->mesh->node_count + 1;
  memset(w->sizes, 0, (size_t)items * sizeof *w->sizes);
  for (int i = 0; i < items; i++) w->sizes[w->before[i] = sets_root(layer->clusters, i)]++;
  w->sizes[w->before[0]] = INT_MAX;
  for (int e = 0; e < b->edges.count; e++)
    if (tier_of_edge[e] == tier) sets_join(layer->clusters, 1 + b->edges.ends[e][0], 1 + b->edges.ends[e][1]);

  memcpy(w->largest, w->before, (size_t)items * sizeof *w->largest);
  for (int i = 0; i < items; i++) {
    int *largest = &w->largest[sets_root(layer->clusters, i)];
    if (w->sizes[i] > w->sizes[*largest]) *largest = i;
  }
  for (int i = 0; i < items; i++)
    w->dofs[i] = w->sizes[i] && w->largest[sets_root(layer->clusters, i)] != i ? b->space->info.node_count++ : GROUND;
  for (int v = 0; v < b->mesh->node_count; v++)
    layer->vertex_dofs[(ptrdiff_t)v * layer->tier_count + tier] = w->dofs[w->before[1 + v]];
}

bool trace_number_vertices(TraceBuilder *b, Layer *layer) {
  const int items = b->mesh->node_count + 1;
  SCOPED_POOL(pool);
  int *tier_of_edge = TAKE(&pool, int, b->edges.count);
  const Work w = {TAKE(&pool, int, items), TAKE(&pool, int, items), TAKE(&pool, int, items), TAKE(&pool, int, items)};
  if (!pool.failed) layer->tier_count = sort_edges(b, layer, tier_of_edge);
  layer->vertex_dofs = TAKE(&b->pool, int, (size_t)layer->tier_count * b->mesh->node_count + 1);

  const bool ok = !pool.failed && !b->pool.failed;
  for (int tier = 0; ok && tier < layer->tier_count; tier++) number_tier(b, layer, tier_of_edge, tier, &w);
  return ok;
}
