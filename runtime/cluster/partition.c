/* Splits a mesh over the ranks with METIS. Every rank holds the whole mesh and computes the same split. */
#include "cluster/cluster.h"

#include <metis.h>

static bool find_parts(const RdaMesh *mesh, idx_t ranks, idx_t *parts, Pool *pool) {
  Graph graph;
  idx_t count = mesh->cell_count, *start = TAKE(pool, idx_t, count + 1);
  if (!mesh_cell_graph(mesh, NULL, pool, &graph)) return false;
  for (idx_t c = 0; c < count; c++) {
    start[c + 1] = (idx_t)graph.start[c + 1];
    parts[c] = (idx_t)((int64_t)c * ranks / count);
  }
  if (ranks == 1 || count < 8 * ranks) return true; /* METIS leaves parts of so small a graph empty */
  idx_t options[METIS_NOPTIONS], cut;
  METIS_SetDefaultOptions(options);
  options[METIS_OPTION_UFACTOR] = 5;
  return METIS_PartGraphRecursive(&count, &(idx_t){1}, start, graph.items, NULL, NULL, NULL, &ranks, NULL, NULL,
                                  options, &cut, parts) == METIS_OK;
}

static bool distribute(RdaMesh *mesh, int ranks) {
  SCOPED_POOL(pool);
  idx_t *parts = TAKE(&pool, idx_t, mesh->cell_count);
  int *order = TAKE(&pool, int, mesh->cell_count), *start = TAKE(&mesh->pool, int, ranks + 2);
  if (pool.failed || !start || !find_parts(mesh, ranks, parts, &pool)) return false;
  for (int c = 0; c < mesh->cell_count; c++) start[parts[c] + 2]++;
  for (int r = 0; r < ranks; r++) start[r + 2] += start[r + 1];
  for (int c = 0; c < mesh->cell_count; c++) order[start[parts[c] + 1]++] = c;
  mesh->rank_start = start;
  return mesh_reorder(mesh, order);
}

bool rda_mesh_distribute(RdaMesh *mesh, const RdaCluster *cluster, RdaError *error) {
  if (!rda_cluster_agree(cluster, distribute(mesh, rda_cluster_size(cluster)) || FAIL_MEMORY(error), error))
    return false;
  mesh->cluster = cluster;
  mesh->first_owned = mesh->rank_start[rda_cluster_rank(cluster)];
  mesh->end_owned = mesh->rank_start[rda_cluster_rank(cluster) + 1];
  return true;
}
