/* Each rank sends every row of its part to the owner, itself included: the length, the columns and the values, in one
 * parcel each. So an owner gets one version of its rows from each rank, and adds them in that order. */
#include "matrix/collect.h"

#include "cluster/cluster.h"
#include "common/unions.h"

typedef struct {
  Parcels lengths, columns, values;
} Shipment;

/* A rank gets no lengths if they are all zero. */
static bool pack(const Mirror *part, const int *starts, int ranks, Pool *pool, Shipment *s) {
  const int64_t *start = part->pattern.start, height = part->block->height, width = part->block->width;
  int *lengths = RESERVE(pool, int, part->pattern.count);
  double *values = RESERVE(pool, double, start[part->pattern.count] * height * width);
  *s = (Shipment){{lengths, TAKE(pool, size_t, ranks)},
                  {part->pattern.items, TAKE(pool, size_t, ranks)},
                  {values, TAKE(pool, size_t, ranks)}};
  if (pool->failed) return false;

  for (int rank = 0; rank < ranks; rank++) {
    const size_t entries = (size_t)(start[starts[rank + 1]] - start[starts[rank]]);
    s->columns.bytes[rank] = entries * sizeof(int);
    s->values.bytes[rank] = entries * height * width * sizeof(double);
    for (int i = starts[rank]; entries && i < starts[rank + 1]; i++) {
      *lengths++ = (int)(start[i + 1] - start[i]);
      s->lengths.bytes[rank] += sizeof(int);
      for (int64_t k = start[i]; k < start[i + 1]; k++) {
        const MirrorEntry entry = mirror_entry(part, i, k);
        for (int b = 0; b < width; b++)
          for (int a = 0; a < height; a++) *values++ = entry.values[a * entry.row_step + b * entry.column_step];
      }
    }
  }
  return true;
}

static void add_versions(const Graph *versions, const int *row_of, const double *values, int *place_of, Block *rows) {
  const Graph *pattern = &rows->pattern;
  const int64_t entry = (int64_t)rows->height * rows->width;
  for (int v = 0; v < versions->count; v++) {
    const int64_t first = pattern->start[row_of[v]];
    for (int64_t k = first; k < pattern->start[row_of[v] + 1]; k++) place_of[pattern->items[k]] = (int)(k - first);
    for (int64_t k = versions->start[v]; k < versions->start[v + 1]; k++)
      for (int64_t e = 0; e < entry; e++)
        rows->values[(first + place_of[versions->items[k]]) * entry + e] += values[k * entry + e];
  }
}

static bool unpack(const Shipment *s, int ranks, IndexRange own, int columns, Pool *scratch, Pool *keep, Block *rows) {
  const int size = rows->pattern.count, *lengths = s->lengths.data;
  Graph versions = {.items = s->columns.data}, versions_of_row;
  for (int rank = 0; rank < ranks; rank++) versions.count += (int)(s->lengths.bytes[rank] / sizeof(int));
  versions.start = TAKE(scratch, int64_t, versions.count + 1);
  int *row_of = TAKE(scratch, int, versions.count), *place_of = RESERVE(scratch, int, columns);
  const Graph owner = graph_of_one_each(versions.count, row_of, scratch);
  if (scratch->failed) return false;

  for (int v = 0; v < versions.count; v++) {
    versions.start[v + 1] = versions.start[v] + lengths[v];
    row_of[v] = own.first + v % (own.end - own.first);
  }
  if (!graph_transpose(&owner, size, scratch, &versions_of_row) ||
      !graph_product(&versions_of_row, &versions, columns, false, keep, &rows->pattern))
    return false;

  rows->values = TAKE(keep, double, rows->pattern.start[size] * rows->height * rows->width);
  if (rows->values) add_versions(&versions, row_of, s->values.data, place_of, rows);
  return rows->values;
}

bool collect_rows(const RdaCluster *cluster, const Mirror *part, int columns, const int *starts, Pool *pool,
                  Block *rows, RdaError *error) {
  const int ranks = rda_cluster_size(cluster), rank = rda_cluster_rank(cluster);
  Pool outgoing = {0}, incoming = {0};
  Shipment sent = {0}, received = {0};
  bool ok = rda_cluster_agree(cluster, pack(part, starts, ranks, &outgoing, &sent) || FAIL_MEMORY(error), error) &&
            cluster_post(cluster, sent.lengths, &incoming, &received.lengths, error) &&
            cluster_post(cluster, sent.columns, &incoming, &received.columns, error) &&
            cluster_post(cluster, sent.values, &incoming, &received.values, error);
  pool_free(&outgoing);

  const IndexRange own = {starts[rank], starts[rank + 1]};
  *rows = (Block){.pattern.count = part->pattern.count, .height = part->block->height, .width = part->block->width};
  ok = ok && rda_cluster_agree(
                 cluster, unpack(&received, ranks, own, columns, &incoming, pool, rows) || FAIL_MEMORY(error), error);
  pool_free(&incoming);
  return ok;
}
