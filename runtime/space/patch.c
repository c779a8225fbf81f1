/* Patches as graphs, whose products give the patterns of matrices. */
#include "space/patch.h"

bool patch_meets(const Patch *patch, IndexRange dofs) {
  for (int j = 0; j < patch->size && patch->dofs[j] < dofs.end; j++)
    if (patch->dofs[j] >= dofs.first) return true;
  return false;
}

/* The places of a patch's DOFs that are among `DOFs`. They lie together, since DOFs rise. */
static IndexRange places_among(const Patch *patch, IndexRange dofs) {
  IndexRange places = {0, patch->size};
  while (places.first < places.end && patch->dofs[places.first] < dofs.first) places.first++;
  while (places.first < places.end && patch->dofs[places.end - 1] >= dofs.end) places.end--;
  return places;
}

bool patches_graph(const Patch *patches, int count, IndexRange dofs, Pool *pool, Graph *graph) {
  *graph = (Graph){count, TAKE(pool, int64_t, count + 1), NULL};
  if (pool->failed) return false;
  for (int i = 0; i < count; i++) {
    const IndexRange places = places_among(&patches[i], dofs);
    graph->start[i + 1] = graph->start[i] + places.end - places.first;
  }

  graph->items = TAKE(pool, int, graph->start[count]);
  if (pool->failed) return false;
  for (int i = 0; i < count; i++) {
    const IndexRange places = places_among(&patches[i], dofs);
    for (int j = places.first; j < places.end; j++)
      graph->items[graph->start[i] + j - places.first] = patches[i].dofs[j];
  }
  return true;
}

Graph graph_of_one_each(int count, int *items, Pool *pool) {
  Graph graph = {count, TAKE(pool, int64_t, count + 1), NULL};
  graph.items = items;
  for (int i = 0; graph.start && i <= count; i++) graph.start[i] = i;
  return graph;
}
