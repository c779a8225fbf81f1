/* The coarse matrix P'AP. The members of a cluster share one patch, so each pair of clusters makes a dense product. */
#include "common/dense.h"
#include "common/unions.h"
#include "solve/coarsen.h"

#include <omp.h>

bool mirror_build(const Block *upper, Pool *pool, Mirror *mirror) {
  const Graph *half = &upper->pattern;
  const int rows = half->count;
  const int64_t total = 2 * half->start[rows] - rows;
  int64_t *start = TAKE(pool, int64_t, rows + 2);
  *mirror = (Mirror){upper, {rows, start, TAKE(pool, int, total)}, TAKE(pool, int64_t, total)};
  if (pool->failed) return false;
  for (int i = 0; i < rows; i++) {
    start[i + 2] += half->start[i + 1] - half->start[i];
    for (int64_t k = half->start[i] + 1; k < half->start[i + 1]; k++) start[half->items[k] + 2]++;
  }
  for (int i = 0; i < rows; i++) start[i + 2] += start[i + 1];
  for (int i = 0; i < rows; i++)
    for (int64_t k = half->start[i]; k < half->start[i + 1]; k++) {
      const int ends[2] = {i, half->items[k]};
      for (int e = 0; e < 1 + (ends[0] != ends[1]); e++) {
        const int64_t place = start[ends[e] + 1]++;
        mirror->pattern.items[place] = ends[!e];
        mirror->places[place] = k;
      }
    }
  return true;
}

typedef struct {
  const Mirror *fine;
  const Transfer *t;
  Block *coarse;
  int side, entry;
  Graph near, couplings; /* of each cluster: the clusters that A ties it to, and the coarse nodes of their patches */
  size_t block_room, half_room, result_room;
} Galerkin;

typedef struct {
  double *blocks, *half, *turned;
  size_t *block_at;
  int *place_of, *places;
} Hand;

static int length(const Graph *g, int row) { return (int)(g->start[row + 1] - g->start[row]); }
static const int *row_of(const Graph *g, int row) { return g->items + g->start[row]; }

static bool find_patterns(Galerkin *g, Pool *scratch, Pool *keep) {
  const Transfer *t = g->t;
  const int clusters = t->members.count;
  Graph owner = {t->fine_count, TAKE(scratch, int64_t, t->fine_count + 1), t->cluster_of},
        patches = {clusters, TAKE(scratch, int64_t, clusters + 1), NULL}, near_node, users;
  if (scratch->failed) return false;
  for (int i = 0; i <= t->fine_count; i++) owner.start[i] = i;
  for (int k = 0; k < clusters; k++) patches.start[k + 1] = patches.start[k] + t->patches[k].size;
  patches.items = TAKE(scratch, int, patches.start[clusters]);
  for (int k = 0; patches.items && k < clusters; k++)
    memcpy(patches.items + patches.start[k], t->patches[k].nodes, (size_t)t->patches[k].size * sizeof(int));
  if (!patches.items || !graph_product(&g->fine->pattern, &owner, clusters, false, scratch, &near_node) ||
      !graph_product(&t->members, &near_node, clusters, false, scratch, &g->near) ||
      !graph_product(&g->near, &patches, clusters, false, scratch, &g->couplings) ||
      !graph_transpose(&patches, clusters, scratch, &users) ||
      !graph_product(&users, &g->couplings, clusters, true, keep, &g->coarse->pattern))
    return false;
  for (int k = 0; k < clusters; k++) {
    const size_t width = (size_t)padded(length(&t->members, k) * g->entry),
                 columns = (size_t)padded(length(&g->couplings, k) * g->entry);
    size_t blocks = 0;
    for (int n = 0; n < length(&g->near, k); n++) blocks += width * length(&t->members, row_of(&g->near, k)[n]);
    g->block_room = blocks > g->block_room ? blocks : g->block_room;
    g->half_room = (size_t)fmax((double)g->half_room, fmax((double)(width * length(&g->couplings, k)),
                                                           (double)(columns * length(&t->members, k))));
    g->result_room = (size_t)fmax((double)g->result_room, (double)(columns * t->patches[k].size));
  }
  return true;
}

/* Copies the cluster's rows into one dense block for each near cluster: [its member][our member][entry]. */
static void gather_blocks(const Galerkin *g, Hand *h, int k, ptrdiff_t width) {
  const Transfer *t = g->t;
  const Graph *pattern = &g->fine->pattern;
  size_t used = 0;
  for (const int *near = row_of(&g->near, k); near < row_of(&g->near, k + 1); near++) {
    h->block_at[*near] = used;
    used += (size_t)width * length(&t->members, *near);
  }
  memset(h->blocks, 0, used * sizeof *h->blocks);
  for (const int *i = row_of(&t->members, k); i < row_of(&t->members, k + 1); i++)
    for (int64_t p = pattern->start[*i]; p < pattern->start[*i + 1]; p++) {
      const int j = pattern->items[p];
      const double *from = g->fine->upper->values + g->fine->places[p] * g->entry;
      double *to = h->blocks + h->block_at[t->cluster_of[j]] + t->place[j] * width + (ptrdiff_t)t->place[*i] * g->entry;
      for (int b = 0; b < g->side; b++)
        for (int a = 0; a < g->side; a++) to[b * g->side + a] = from[j < *i ? a * g->side + b : b * g->side + a];
    }
}

static void contribute(const Galerkin *g, Hand *h, int k, double *result) {
  const Transfer *t = g->t;
  const Patch *own = &t->patches[k];
  const int members = length(&t->members, k), count = length(&g->couplings, k);
  const ptrdiff_t width = padded(members * g->entry), stride = padded(count * g->entry), entry = g->entry;
  gather_blocks(g, h, k, width);
  for (int j = 0; j < count; j++) h->place_of[row_of(&g->couplings, k)[j]] = j;
  memset(h->half, 0, (size_t)(count * width) * sizeof *h->half);
  for (const int *near = row_of(&g->near, k); near < row_of(&g->near, k + 1); near++) {
    const Patch *patch = &t->patches[*near];
    const int depth = length(&t->members, *near);
    int skip = 0; /* columns left of all our rows are in the lower triangle */
    while (skip < patch->size && patch->nodes[skip] < own->nodes[0]) skip++;
    for (int j = skip; j < patch->size; j++) h->places[j - skip] = h->place_of[patch->nodes[j]];
    dense_multiply(&(Product){patch->size - skip, (int)width, depth, patch->fit + (ptrdiff_t)skip * depth,
                              h->blocks + h->block_at[*near], h->half, depth, width, width, h->places, true});
  }
  for (ptrdiff_t j = h->place_of[own->nodes[0]]; j < count; j++)
    for (ptrdiff_t i = 0; i < members; i++)
      for (ptrdiff_t e = 0; e < entry; e++) h->turned[i * stride + j * entry + e] = h->half[j * width + i * entry + e];
  for (ptrdiff_t i = 0; i < own->size; i += RDA_LANES) {
    const int first = h->place_of[own->nodes[i]] * g->entry / RDA_LANES * RDA_LANES;
    dense_multiply(&(Product){imin(RDA_LANES, own->size - (int)i), (int)stride - first, members, own->fit + i * members,
                              h->turned + first, result + i * stride + first, members, stride, stride, NULL, false});
  }
}

/* A thread adds only to its own rows, and in the order of the clusters. */
VECTORISED static void scatter(const Galerkin *g, int k, const double *result, int thread, int threads) {
  const Patch *own = &g->t->patches[k];
  const Graph *pattern = &g->coarse->pattern;
  const int *nodes = row_of(&g->couplings, k), count = length(&g->couplings, k);
  const ptrdiff_t entry = g->entry;
  for (ptrdiff_t i = 0; i < own->size; i++) {
    const int row = own->nodes[i];
    const double *from = result + i * padded(count * g->entry);
    int64_t p = pattern->start[row + 1] - 1;
    for (int j = count - 1; row % threads == thread && j >= 0 && nodes[j] >= row; j--) {
      while (pattern->items[p] > nodes[j]) p--;
      double *to = g->coarse->values + p * entry;
#pragma omp simd
      for (int e = 0; e < (entry == 9 ? 8 : 0); e++) to[e] += from[j * entry + e];
      for (ptrdiff_t e = entry == 9 ? 8 : 0; e < entry; e++) to[e] += from[j * entry + e];
    }
  }
}

bool galerkin_product(const Mirror *fine, const Transfer *transfer, Pool *pool, Block *coarse) {
  const int clusters = transfer->members.count, side = fine->upper->height, batch = 4 * omp_get_max_threads();
  *coarse = (Block){.height = side, .width = side};
  Galerkin g = {.fine = fine, .t = transfer, .coarse = coarse, .side = side, .entry = side * side};
  Pool scratch = {0};
  double *results = find_patterns(&g, &scratch, pool) ? RESERVE(&scratch, double, batch *g.result_room) : NULL;
  coarse->values = results ? TAKE(pool, double, coarse->pattern.start[clusters] * g.entry) : NULL;
  Hand *hands = TAKE(&scratch, Hand, omp_get_max_threads());
  for (int i = 0; coarse->values && hands && i < omp_get_max_threads(); i++)
    hands[i] = (Hand){RESERVE(&scratch, double, g.block_room), RESERVE(&scratch, double, g.half_room),
                      TAKE(&scratch, double, g.half_room),     TAKE(&scratch, size_t, clusters),
                      TAKE(&scratch, int, clusters),           TAKE(&scratch, int, clusters)};
  const bool ok = coarse->values && !scratch.failed;
#pragma omp parallel
  for (int first = 0; ok && first < clusters; first += batch) {
    const int end = imin(clusters, first + batch);
#pragma omp for schedule(dynamic)
    for (int k = first; k < end; k++)
      contribute(&g, &hands[omp_get_thread_num()], k, results + (k - first) * g.result_room);
    for (int k = first; k < end; k++)
      scatter(&g, k, results + (k - first) * g.result_room, omp_get_thread_num(), omp_get_num_threads());
#pragma omp barrier
  }
  pool_free(&scratch);
  return ok;
}
