#include "mesh/topology/edges.h"

/* Edges chained by their lower vertex. */
typedef struct {
  int *head, *next;
} Chains;

static int edge_between(Edges *edges, Chains *chains, int a, int b) {
  const int low = imin(a, b), high = imax(a, b);
  for (int link = chains->head[low]; link; link = chains->next[link - 1])
    if (edges->ends[link - 1][1] == high) return link - 1;

  edges->ends[edges->count][0] = low;
  edges->ends[edges->count][1] = high;
  chains->next[edges->count] = chains->head[low];
  chains->head[low] = ++edges->count;
  return edges->count - 1;
}

bool edges_find(const RdaMesh *mesh, Pool *pool, Edges *edges) {
  const size_t most = (size_t)mesh->face_count * (mesh->dim == 2 ? 1 : 4);
  *edges = (Edges){.ends = pool_take_raw(pool, most, sizeof *edges->ends),
                   .of_face = pool_take(pool, (size_t)mesh->face_count, sizeof *edges->of_face)};
  Chains chains = {TAKE(pool, int, mesh->node_count), RESERVE(pool, int, most)};
  if (pool->failed) return false;

  for (int f = 0; f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    for (int k = 0; k < face_edge_count(face); k++)
      edges->of_face[f][k] = edge_between(edges, &chains, face->nodes[k], face->nodes[(k + 1) % face->node_count]);
  }

  const Graph vertices = {edges->count, TAKE(pool, int64_t, edges->count + 1), *edges->ends};
  for (int64_t e = 0; vertices.start && e <= edges->count; e++) vertices.start[e] = 2 * e;
  return vertices.start && graph_transpose(&vertices, mesh->node_count, pool, &edges->of_vertex);
}

int *sets_create(int count, Pool *pool) {
  int *parents = TAKE(pool, int, count);
  for (int i = 0; parents && i < count; i++) parents[i] = i;
  return parents;
}

int sets_root(int *parents, int item) {
  while (parents[item] != item) item = parents[item] = parents[parents[item]];
  return item;
}

bool sets_join(int *parents, int a, int b) {
  a = sets_root(parents, a);
  b = sets_root(parents, b);
  parents[imax(a, b)] = imin(a, b);
  return a != b;
}
