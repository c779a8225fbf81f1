#include "cluster/route.h"

#include "cluster/cluster.h"

static bool list_wanted(Route *r, IndexRange own, const bool *wants, int count, const int *starts, Pool *pool) {
  for (int i = 0; i < count; i++) r->wanted_count += wants[i] && !range_holds(own, i);
  r->wanted = TAKE(pool, int, r->wanted_count);
  r->wanted_bytes = TAKE(pool, size_t, rda_cluster_size(r->cluster));
  if (pool->failed) return false;

  for (int i = 0, k = 0, rank = 0; i < count; i++) {
    if (!wants[i] || range_holds(own, i)) continue;
    while (i >= starts[rank + 1]) rank++;
    r->wanted[k++] = i;
    r->wanted_bytes[rank] += sizeof(int);
  }
  return true;
}

bool route_build(const RdaCluster *cluster, IndexRange own, const bool *wants, int count, int width, Pool *pool,
                 Route *route, RdaError *error) {
  *route = (Route){.cluster = cluster, .width = width};
  if (!cluster) return true;

  Parcels asked;
  const int *starts = cluster_starts(cluster, own.end - own.first, pool, error);
  if (!starts ||
      !rda_cluster_agree(cluster, (wants && list_wanted(route, own, wants, count, starts, pool)) || FAIL_MEMORY(error),
                         error) ||
      !cluster_post(cluster, (Parcels){route->wanted, route->wanted_bytes}, pool, &asked, error))
    return false;

  route->asked = asked.data;
  route->asked_bytes = asked.bytes;
  for (int rank = 0; rank < rda_cluster_size(cluster); rank++) {
    route->asked_count += (int)(asked.bytes[rank] / sizeof(int));
    route->asked_bytes[rank] = route->asked_bytes[rank] / sizeof(int) * width * sizeof(double);
    route->wanted_bytes[rank] = route->wanted_bytes[rank] / sizeof(int) * width * sizeof(double);
  }
  route->wanted_values = RESERVE(pool, double, (size_t)route->wanted_count *width);
  route->asked_values = RESERVE(pool, double, (size_t)route->asked_count *width);
  return rda_cluster_agree(cluster, !pool->failed || FAIL_MEMORY(error), error);
}

static Parcels wanted_parcels(const Route *r) { return (Parcels){r->wanted_values, r->wanted_bytes}; }
static Parcels asked_parcels(const Route *r) { return (Parcels){r->asked_values, r->asked_bytes}; }

void route_deliver(const Route *r, const double *values, int first) {
  if (!r->cluster) return;
  const ptrdiff_t width = r->width;
  for (ptrdiff_t k = 0; k < r->asked_count; k++)
    for (ptrdiff_t a = 0; a < width; a++) r->asked_values[k * width + a] = values[(r->asked[k] - first) * width + a];
  cluster_exchange(r->cluster, asked_parcels(r), wanted_parcels(r));
}

void route_fetch(const Route *r, double *values) {
  const ptrdiff_t width = r->width;
  route_deliver(r, values, 0);
  for (ptrdiff_t k = 0; k < r->wanted_count; k++)
    for (ptrdiff_t a = 0; a < width; a++) values[r->wanted[k] * width + a] = r->wanted_values[k * width + a];
}

void route_clear(const Route *r, double *values) {
  const ptrdiff_t width = r->width;
  for (ptrdiff_t k = 0; k < r->wanted_count; k++)
    for (ptrdiff_t a = 0; a < width; a++) values[r->wanted[k] * width + a] = 0;
}

void route_add_back(const Route *r, double *values) {
  if (!r->cluster) return;
  const ptrdiff_t width = r->width;
  for (ptrdiff_t k = 0; k < r->wanted_count; k++)
    for (ptrdiff_t a = 0; a < width; a++) r->wanted_values[k * width + a] = values[r->wanted[k] * width + a];
  cluster_exchange(r->cluster, wanted_parcels(r), asked_parcels(r));
  for (ptrdiff_t k = 0; k < r->asked_count; k++)
    for (ptrdiff_t a = 0; a < width; a++) values[r->asked[k] * width + a] += r->asked_values[k * width + a];
}
