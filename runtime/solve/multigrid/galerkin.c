/* The coarse matrix P'AP. The members of a cluster share one patch, so each pair of clusters makes a dense product. */
#include "solve/multigrid/galerkin.h"

#include "common/dense.h"
#include "common/unions.h"

#include <assert.h>
#include <omp.h>

enum { BATCH_CLUSTERS = 4 }; /* a thread: enough to even out their sizes, and few enough to stay in cache */

typedef struct {
  const Mirror *fine;
  const Transfer *t;
  Block *coarse;
  int side, entry;       /* the components of a DOF, and their square */
  Graph near, couplings; /* of each cluster: the clusters that A ties it to, and the coarse DOFs of their patches */
  size_t block_room, half_room, result_room; /* the most doubles that any cluster needs */
} Galerkin;

/* One thread's. */
typedef struct {
  double *blocks;   /* the cluster's rows of A */
  double *half;     /* those of A P, as [coarse DOF][member][entry] */
  double *turned;   /* the same as [member][coarse DOF][entry] */
  size_t *block_at; /* of each near cluster */
  int *place_of, *places;
} Workspace;

static int length(const Graph *g, int row) { return (int)(g->start[row + 1] - g->start[row]); }
static const int *row_of(const Graph *g, int row) { return g->items + g->start[row]; }

static bool find_patterns(Galerkin *g, Pool *scratch, Pool *keep) {
  const Transfer *t = g->t;
  const int clusters = t->members.count;
  const Graph owner = graph_of_one_each(t->fine_count, t->cluster_of, scratch);
  Graph patches, near_dof, users;
  return patches_graph(t->patches, clusters, (IndexRange){0, clusters}, scratch, &patches) &&
         graph_product(&g->fine->pattern, &owner, clusters, false, scratch, &near_dof) &&
         graph_product(&t->members, &near_dof, clusters, false, scratch, &g->near) &&
         graph_product(&g->near, &patches, clusters, false, scratch, &g->couplings) &&
         graph_transpose(&patches, clusters, scratch, &users) &&
         graph_product(&users, &g->couplings, clusters, true, keep, &g->coarse->pattern);
}

static size_t larger(size_t a, size_t b) { return a > b ? a : b; }

static void measure_room(Galerkin *g) {
  const Transfer *t = g->t;
  const int clusters = t->members.count;
  for (int k = 0; k < clusters; k++) {
    const size_t width = (size_t)padded(length(&t->members, k) * g->entry),
                 columns = (size_t)padded(length(&g->couplings, k) * g->entry);
    size_t blocks = 0;
    for (int n = 0; n < length(&g->near, k); n++) blocks += width * length(&t->members, row_of(&g->near, k)[n]);

    g->block_room = larger(g->block_room, blocks);
    g->half_room = larger(g->half_room, larger(width * length(&g->couplings, k), columns * length(&t->members, k)));
    g->result_room = larger(g->result_room, columns * t->patches[k].size);
  }
}

/* Copies the cluster's rows into one dense block for each near cluster: [its member][our member][entry]. */
static void gather_blocks(const Galerkin *g, Workspace *work, int k, ptrdiff_t width) {
  const Transfer *t = g->t;
  const Graph *pattern = &g->fine->pattern;
  size_t used = 0;
  for (const int *near = row_of(&g->near, k); near < row_of(&g->near, k + 1); near++) {
    work->block_at[*near] = used;
    used += (size_t)width * length(&t->members, *near);
  }
  memset(work->blocks, 0, used * sizeof *work->blocks);

  for (const int *i = row_of(&t->members, k); i < row_of(&t->members, k + 1); i++)
    for (int64_t p = pattern->start[*i]; p < pattern->start[*i + 1]; p++) {
      const int j = pattern->items[p];
      const MirrorEntry from = mirror_entry(g->fine, *i, p);
      double *to =
          work->blocks + work->block_at[t->cluster_of[j]] + t->place[j] * width + (ptrdiff_t)t->place[*i] * g->entry;
      for (int b = 0; b < g->side; b++)
        for (int a = 0; a < g->side; a++) to[b * g->side + a] = from.values[a * from.row_step + b * from.column_step];
    }
}

/* What cluster k adds to the coarse matrix: result[DOF of its patch][coupled DOF][entry]. */
static void contribute(const Galerkin *g, Workspace *work, int k, double *result) {
  const Transfer *t = g->t;
  const Patch *own = &t->patches[k];
  const int members = length(&t->members, k), count = length(&g->couplings, k);
  const ptrdiff_t width = padded(members * g->entry), stride = padded(count * g->entry), entry = g->entry;
  if (count == 0) return; /* its rows are on other ranks */
  gather_blocks(g, work, k, width);

  for (int j = 0; j < count; j++) work->place_of[row_of(&g->couplings, k)[j]] = j;
  memset(work->half, 0, (size_t)(count * width) * sizeof *work->half);
  for (const int *near = row_of(&g->near, k); near < row_of(&g->near, k + 1); near++) {
    const Patch *patch = &t->patches[*near];
    assert(patch->size > 0); /* or this rank would silently drop a coupling */
    const int depth = length(&t->members, *near);
    int skip = 0; /* columns left of all our rows are in the lower triangle */
    while (skip < patch->size && patch->dofs[skip] < own->dofs[0]) skip++;
    for (int j = skip; j < patch->size; j++) work->places[j - skip] = work->place_of[patch->dofs[j]];
    dense_multiply(&(Product){patch->size - skip, (int)width, depth, patch->weights + (ptrdiff_t)skip * depth,
                              work->blocks + work->block_at[*near], work->half, depth, width, width, work->places,
                              true});
  }

  for (ptrdiff_t j = work->place_of[own->dofs[0]]; j < count; j++)
    for (ptrdiff_t i = 0; i < members; i++)
      for (ptrdiff_t e = 0; e < entry; e++)
        work->turned[i * stride + j * entry + e] = work->half[j * width + i * entry + e];

  for (ptrdiff_t i = 0; i < own->size; i += RDA_LANES) {
    const int first = work->place_of[own->dofs[i]] * g->entry / RDA_LANES * RDA_LANES;
    dense_multiply(&(Product){imin(RDA_LANES, own->size - (int)i), (int)stride - first, members,
                              own->weights + i * members, work->turned + first, result + i * stride + first, members,
                              stride, stride, NULL, false});
  }
}

/* A thread adds only to its own rows, and in the order of the clusters. */
VECTORISED static void scatter(const Galerkin *g, int k, const double *result, int thread, int threads) {
  const Patch *own = &g->t->patches[k];
  const Graph *pattern = &g->coarse->pattern;
  const int *dofs = row_of(&g->couplings, k), count = length(&g->couplings, k);
  const ptrdiff_t entry = g->entry;
  for (ptrdiff_t i = 0; count && i < own->size; i++) {
    const int row = own->dofs[i];
    const double *from = result + i * padded(count * g->entry);
    int64_t p = pattern->start[row + 1] - 1;
    for (int j = count - 1; row % threads == thread && j >= 0 && dofs[j] >= row; j--) {
      while (pattern->items[p] > dofs[j]) p--;
      double *to = g->coarse->values + p * entry;
      /* The entry of a solid takes one whole vector, and one more number. */
#pragma omp simd
      for (int e = 0; e < (entry == 9 ? 8 : 0); e++) to[e] += from[j * entry + e];
      for (ptrdiff_t e = entry == 9 ? 8 : 0; e < entry; e++) to[e] += from[j * entry + e];
    }
  }
}

static void fill(const Galerkin *g, Workspace *workspaces, int batch, double *results) {
  const int clusters = g->t->members.count;
#pragma omp parallel
  for (int first = 0; first < clusters; first += batch) {
    const int end = imin(clusters, first + batch);
#pragma omp for schedule(dynamic)
    for (int k = first; k < end; k++)
      contribute(g, &workspaces[omp_get_thread_num()], k, results + (k - first) * g->result_room);

    for (int k = first; k < end; k++)
      scatter(g, k, results + (k - first) * g->result_room, omp_get_thread_num(), omp_get_num_threads());
#pragma omp barrier
  }
}

static bool multiply(Galerkin *g, Pool *scratch, Pool *keep) {
  const int clusters = g->t->members.count, threads = omp_get_max_threads(), batch = BATCH_CLUSTERS * threads;
  if (!find_patterns(g, scratch, keep)) return false;
  g->coarse->values = TAKE(keep, double, g->coarse->pattern.start[clusters] * g->entry);

  measure_room(g);
  double *results = RESERVE(scratch, double, batch * g->result_room);
  Workspace *workspaces = TAKE(scratch, Workspace, threads);
  for (int i = 0; workspaces && i < threads; i++)
    workspaces[i] = (Workspace){RESERVE(scratch, double, g->block_room),
                                RESERVE(scratch, double, g->half_room),
                                TAKE(scratch, double, g->half_room),
                                TAKE(scratch, size_t, clusters),
                                TAKE(scratch, int, clusters),
                                TAKE(scratch, int, clusters)};
  if (keep->failed || scratch->failed) return false;

  fill(g, workspaces, batch, results);
  return true;
}

bool galerkin_product(const Mirror *fine, const Transfer *transfer, Pool *pool, Block *coarse) {
  const int side = fine->block->height;
  *coarse = (Block){.height = side, .width = side};
  Galerkin g = {.fine = fine, .t = transfer, .coarse = coarse, .side = side, .entry = side * side};

  SCOPED_POOL(scratch);
  return multiply(&g, &scratch, pool);
}
