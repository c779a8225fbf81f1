#include "solve/coarsen.h"

#include "common/dense.h"
#include "common/unions.h"
#include "space/project.h"

enum { MAX_COARSE_ORDER = 4 };

typedef struct {
  int order; /* the highest of a coarse space */
  int reach; /* how many cells a seed covers */
} Coarseness;

/* Clusters have about 2^dim cells. In 3D a higher order makes the coarse matrices far denser, which pays only in a
 * guide: with smaller clusters too, it saves two steps in three there. */
static Coarseness coarseness_for(int dim, bool is_guide) {
  return dim == 2 ? (Coarseness){MAX_COARSE_ORDER, 8} : is_guide ? (Coarseness){3, 13} : (Coarseness){2, 22};
}

typedef struct {
  const RdaSpace *space; /* of the fine level; NULL if that is coarse too */
  Coarseness coarseness;
  const Cloud *fine;
  Cloud coarse;
  const double *measures;
  double *coarse_measures;
  Graph cells_of_cluster;
  Transfer *transfer;
} Coarsening;

/* Each cell that no seed covers yet becomes one, and every cell joins its nearest seed. */
static int choose_clusters(const Cloud *cloud, int reach, int *cluster_of, Pool *pool) {
  const int count = cloud->graph.count;
  double *distances = TAKE(pool, double, count);
  Gatherer g;
  if (!gatherer_init(&g, count, pool)) return 0;
  for (int c = 0; c < count; c++) distances[c] = INFINITY;
  int clusters = 0;
  for (int c = 0; c < count; c++) {
    if (distances[c] < INFINITY) continue;
    gather_nearest(&g, cloud, c, reach);
    for (const Member *m = g.members; m < g.members + g.count; m++) {
      if (m->distance >= distances[m->cell]) continue;
      distances[m->cell] = m->distance;
      cluster_of[m->cell] = clusters;
    }
    clusters++;
  }
  return clusters;
}

static void describe_cluster(Coarsening *w, int cluster) {
  const Graph *cells = &w->cells_of_cluster;
  double *centre = w->coarse.centres[cluster], total = 0;
  for (int64_t k = cells->start[cluster]; k < cells->start[cluster + 1]; k++) total += w->measures[cells->items[k]];
  for (int64_t k = cells->start[cluster]; k < cells->start[cluster + 1]; k++)
    add_scaled3(centre, w->measures[cells->items[k]] / total, w->fine->centres[cells->items[k]]);
  for (int64_t k = cells->start[cluster]; k < cells->start[cluster + 1]; k++) {
    const int c = cells->items[k];
    double offset[3];
    subtract3(offset, w->fine->centres[c], centre);
    for (int i = 0; i < 9; i++)
      w->coarse.inertia[cluster][i] +=
          w->measures[c] / total * (w->fine->inertia[c][i] + offset[i / 3] * offset[i % 3]);
  }
  w->coarse_measures[cluster] = total;
}

/* The graph that has the one item values[i] in row i. */
static Graph one_each(int count, int *values, Pool *pool) {
  Graph graph = {count, TAKE(pool, int64_t, count + 1), NULL};
  graph.items = values;
  for (int i = 0; graph.start && i <= count; i++) graph.start[i] = i;
  return graph;
}

static bool form_clusters(Coarsening *w, Pool *scratch, Pool *keep) {
  const int cells = w->fine->graph.count;
  int *cluster_of_cell = TAKE(scratch, int, cells);
  const int clusters = cluster_of_cell ? choose_clusters(w->fine, w->coarseness.reach, cluster_of_cell, scratch) : 0;
  const Graph owner = one_each(cells, cluster_of_cell, scratch);
  w->coarse = (Cloud){.dim = w->fine->dim,
                      .centres = pool_take(scratch, (size_t)clusters, sizeof *w->coarse.centres),
                      .inertia = pool_take(scratch, (size_t)clusters, sizeof *w->coarse.inertia)};
  w->coarse_measures = TAKE(scratch, double, clusters);
  Transfer *t = w->transfer;
  t->fine_count = w->space ? w->space->info.node_count : cells;
  t->cluster_of = TAKE(keep, int, t->fine_count);
  t->place = TAKE(keep, int, t->fine_count);
  t->patches = TAKE(keep, Patch, clusters);
  Graph near_cell;
  if (scratch->failed || keep->failed || !graph_transpose(&owner, clusters, scratch, &w->cells_of_cluster) ||
      !graph_product(&w->fine->graph, &owner, clusters, false, scratch, &near_cell) ||
      !graph_product(&w->cells_of_cluster, &near_cell, clusters, false, scratch, &w->coarse.graph))
    return false;
  for (int k = 0; k < clusters; k++) describe_cluster(w, k);
  for (int c = 0; c < cells; c++)
    for (int node = w->space ? w->space->first_node[c] : c; node < (w->space ? w->space->first_node[c + 1] : c + 1);
         node++)
      t->cluster_of[node] = cluster_of_cell[c];
  const Graph node_owner = one_each(t->fine_count, t->cluster_of, scratch);
  if (scratch->failed || !graph_transpose(&node_owner, clusters, keep, &t->members)) return false;
  for (int64_t k = 0; k < t->fine_count; k++)
    t->place[t->members.items[k]] = (int)(k - t->members.start[t->cluster_of[t->members.items[k]]]);
  return true;
}

/* One thread's means to fit a cluster at any order up to the highest, and to pass its polynomial to the members. */
typedef struct {
  Fitter fitters[MAX_COARSE_ORDER + 1];
  Quadrature q;
  double *table, *own_table, *room;
} Hand;

static bool hand_init(Hand *h, const RdaSpace *space, const FitRule *rules, int order, Pool *pool) {
  for (int k = 0; k <= order; k++) fitter_init(&h->fitters[k], &rules[k], pool);
  if (!quadrature_init(&h->q, space->mesh, 2 * space->basis.order, 1, pool)) return false;
  h->table = TAKE(pool, double, (size_t)(space->basis.count + 3) * h->q.capacity);
  h->own_table = TAKE(pool, double, (size_t)(space->basis.count + 3) * h->q.capacity);
  h->room = TAKE(pool, double, project_room(&space->basis, space->basis.count));
  return !pool->failed;
}

static void pass_down(const Coarsening *w, Hand *h, int cluster, const Basis *basis, const Patch *fit,
                      double *weights) {
  const Transfer *t = w->transfer;
  const Frame frame = basis_frame(basis, w->coarse.centres[cluster], w->coarse.inertia[cluster]);
  const int members = (int)(t->members.start[cluster + 1] - t->members.start[cluster]);
  for (int64_t k = w->cells_of_cluster.start[cluster]; k < w->cells_of_cluster.start[cluster + 1]; k++) {
    const int c = w->cells_of_cluster.items[k], first = t->place[w->space ? w->space->first_node[c] : c];
    const bool whole = w->space && w->space->info.whole[c] != 0;
    if (whole) quadrature_on_cell(&h->q, &w->space->mesh->cells[c], 2 * w->space->basis.order);
    else quadrature_at_points(&h->q, w->fine->centres[c], 1);
    basis_tabulate(basis, &frame, h->q.x, NULL, h->q.padded, h->table);
    if (whole)
      project_rows(&w->space->basis, &w->space->mesh->cells[c], &h->q, h->table, basis->count, h->own_table, h->room);
    for (int j = 0; j < fit->size; j++)
      for (int i = 0; i < (whole ? w->space->basis.count : 1); i++)
        for (int l = 0; l < basis->count; l++)
          weights[j * members + first + i] += fit->fit[j * basis->count + l] * h->table[l * h->q.padded + i];
  }
}

/* A cluster that no patch of the full order fits takes a lower one. */
static bool fit_cluster(const Coarsening *w, Hand *h, int order, int cluster, Pool *keep) {
  const Graph *members = &w->transfer->members;
  const Patch own = {(int)(members->start[cluster + 1] - members->start[cluster]),
                     members->items + members->start[cluster], NULL};
  if (w->space && !patch_meets(&own, w->space->first_owned, w->space->end_owned)) return true;
  Pool pool = {0};
  Patch fit;
  while (!fitter_run(&h->fitters[order], cluster, &pool, &fit) && order > 0) order--;
  double *weights;
  int *nodes;
#pragma omp critical(rda_coarsen)
  {
    weights = TAKE(keep, double, (size_t)fit.size *own.size);
    nodes = TAKE(keep, int, fit.size);
  }
  const bool ok = weights && nodes && fit.size;
  if (ok) {
    pass_down(w, h, cluster, h->fitters[order].rule->basis, &fit, weights);
    w->transfer->patches[cluster] =
        (Patch){fit.size, memcpy(nodes, fit.nodes, (size_t)fit.size * sizeof *nodes), weights};
  }
  pool_free(&pool);
  return ok;
}

static bool fit_clusters(const Coarsening *w, const RdaSpace *space, Pool *scratch, Pool *keep) {
  const int dim = w->coarse.dim, order = imin(space->basis.order, w->coarseness.order);
  Basis bases[MAX_COARSE_ORDER + 1];
  FitRule rules[MAX_COARSE_ORDER + 1];
  for (int k = 0; k <= order; k++) {
    if (!basis_init(&bases[k], dim, k, scratch)) return false;
    rules[k] = (FitRule){&bases[k], &w->coarse, NULL, fit_default_patch(dim, k, RDA_SELECT_NEAREST),
                         fit_default_weight(k, RDA_SELECT_NEAREST)};
  }
  bool ok = true;
  const int blas_threads = blas_single_thread();
#pragma omp parallel reduction(&& : ok)
  {
    Pool pool = {0};
    Hand hand;
    ok = hand_init(&hand, space, rules, order, &pool);
#pragma omp for schedule(dynamic, 8)
    for (int k = 0; k < w->coarse.graph.count; k++) ok = ok && fit_cluster(w, &hand, order, k, keep);
    pool_free(&pool);
  }
  blas_restore(blas_threads);
  return ok;
}

bool hierarchy_build(const RdaSpace *space, int coarsest, bool is_guide, Pool *pool, Hierarchy *hierarchy) {
  Pool scratch = {0};
  Cloud cloud = space->cloud;
  double *measures = TAKE(&scratch, double, cloud.graph.count);
  bool ok = measures;
  for (int c = 0; ok && c < cloud.graph.count; c++) measures[c] = space->mesh->cells[c].measure;
  hierarchy->count = 0;
  for (int nodes = space->info.node_count; ok && nodes > coarsest && hierarchy->count < MAX_LEVELS;
       nodes = cloud.graph.count) {
    Coarsening w = {.space = hierarchy->count ? NULL : space,
                    .coarseness = coarseness_for(cloud.dim, is_guide),
                    .fine = &cloud,
                    .measures = measures,
                    .transfer = &hierarchy->transfers[hierarchy->count]};
    ok = form_clusters(&w, &scratch, pool) && fit_clusters(&w, space, &scratch, pool);
    if (w.coarse.graph.count == nodes) break; /* only islands are left */
    hierarchy->count++;
    cloud = w.coarse;
    measures = w.coarse_measures;
  }
  pool_free(&scratch);
  return ok;
}
