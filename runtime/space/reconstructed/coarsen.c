/* Coarse levels for any mesh. Cells are gathered into clusters, the clusters carry a reconstructed space of their own,
 * and a fine DOF takes its value from the polynomial of its cluster. The clusters are then the cells of the next
 * round. */
#include "space/reconstructed/reconstructed.h"

#include "common/dense.h"
#include "common/unions.h"

#include <assert.h>

enum { MAX_COARSE_ORDER = 4 };
enum { BLOCK_DOFS = 84 }; /* at most, in a block of the smoother: larger ones cost more than the steps they save */

typedef struct {
  int order; /* the highest of a coarse space */
  int reach; /* how many cells a seed covers */
} Coarseness;

/* Clusters have about 2^dim cells. In 3D a higher order makes the coarse matrices far denser, which pays only in a
 * auxiliary operator: with smaller clusters too, it saves two steps in three there. */
static Coarseness coarseness_for(int dim, bool rich) {
  return dim == 2 ? (Coarseness){MAX_COARSE_ORDER, 8} : rich ? (Coarseness){3, 13} : (Coarseness){2, 22};
}

/* One round. */
typedef struct {
  const RdaSpace *space; /* of the finest level */
  bool is_finest;        /* else each cell is a cluster of the round before, and has one DOF */
  Coarseness coarseness;
  const Cloud *fine;
  const int *fine_starts; /* the first cell of each rank, and their count */
  int *coarse_starts;
  const bool *is_read; /* of each DOF of the finest level, whether a patch on this rank reads it */
  Cloud coarse;
  const double *measures;
  double *coarse_measures;
  Graph cells_of_cluster;
  Transfer *transfer;
} Coarsening;

static int rank_count(const RdaSpace *space) { return rda_cluster_size(space->sites.mesh->cluster); }

static int first_dof_of(const Coarsening *w, int cell) {
  return w->is_finest ? reconstructed(w->space)->first_dof[cell] : cell;
}

/* Each cell that no seed covers yet becomes one, and every cell joins its nearest seed. A cluster lies on its seed's
 * rank. */
static int choose_clusters(const Coarsening *w, int *cluster_of, Pool *pool) {
  const Cloud *cloud = w->fine;
  const int count = cloud->graph.count;
  double *distances = TAKE(pool, double, count);
  Gatherer g;
  if (!gatherer_init(&g, count, pool)) return 0;
  for (int c = 0; c < count; c++) distances[c] = INFINITY;

  int clusters = 0, rank = 0;
  for (int c = 0; c < count; c++) {
    while (w->fine_starts[rank] == c) w->coarse_starts[rank++] = clusters;
    if (distances[c] < INFINITY) continue;
    gather_nearest(&g, cloud, c, w->coarseness.reach);
    for (const Member *m = g.members; m < g.members + g.count; m++) {
      if (m->distance >= distances[m->cell]) continue;
      distances[m->cell] = m->distance;
      cluster_of[m->cell] = clusters;
    }
    clusters++;
  }
  while (rank <= rank_count(w->space)) w->coarse_starts[rank++] = clusters;
  return clusters;
}

/* Its measure, centre and inertia. */
static void describe_cluster(Coarsening *w, int cluster) {
  const int *first = w->cells_of_cluster.items + w->cells_of_cluster.start[cluster],
            *end = w->cells_of_cluster.items + w->cells_of_cluster.start[cluster + 1];
  double total = 0;
  for (const int *c = first; c < end; c++) total += w->measures[*c];
  w->coarse_measures[cluster] = total;

  double *centre = w->coarse.centres[cluster];
  for (const int *c = first; c < end; c++) add_scaled3(centre, w->measures[*c] / total, w->fine->centres[*c]);

  for (const int *c = first; c < end; c++) {
    double offset[3];
    subtract3(offset, w->fine->centres[*c], centre);
    for (int i = 0; i < 9; i++)
      w->coarse.inertia[cluster][i] +=
          w->measures[*c] / total * (w->fine->inertia[*c][i] + offset[i / 3] * offset[i % 3]);
  }
}

/* Makes the coarse cloud, in which clusters are neighbours if any of their cells are. */
static bool form_clusters(Coarsening *w, int *cluster_of_cell, Pool *scratch) {
  const int clusters = choose_clusters(w, cluster_of_cell, scratch);
  const Graph owner = graph_of_one_each(w->fine->graph.count, cluster_of_cell, scratch);
  w->coarse = (Cloud){.dim = w->fine->dim,
                      .centres = pool_take(scratch, (size_t)clusters, sizeof *w->coarse.centres),
                      .inertia = pool_take(scratch, (size_t)clusters, sizeof *w->coarse.inertia)};
  w->coarse_measures = TAKE(scratch, double, clusters);

  Graph near_cell;
  if (scratch->failed || !graph_transpose(&owner, clusters, scratch, &w->cells_of_cluster) ||
      !graph_product(&w->fine->graph, &owner, clusters, false, scratch, &near_cell) ||
      !graph_product(&w->cells_of_cluster, &near_cell, clusters, false, scratch, &w->coarse.graph))
    return false;

  for (int k = 0; k < clusters; k++) describe_cluster(w, k);
  return true;
}

/* Cells are in the order of a recursive bisection, so halving gives compact blocks. No cell is cut in two. */
static void add_blocks(const Coarsening *w, int first, int end) {
  if (end - first == 1 || first_dof_of(w, end) - first_dof_of(w, first) <= BLOCK_DOFS) {
    w->transfer->block_start[++w->transfer->block_count] = first_dof_of(w, end);
    return;
  }
  add_blocks(w, first, first + (end - first) / 2);
  add_blocks(w, first + (end - first) / 2, end);
}

/* Fills the transfer, but for what its patches hold. Periodic copies are in no cluster, as their rows are empty. */
static bool group_dofs(const Coarsening *w, const int *cluster_of_cell, Pool *scratch, Pool *keep) {
  const int cells = w->fine->graph.count, clusters = w->coarse.graph.count, dofs = first_dof_of(w, cells);
  Transfer *t = w->transfer;
  const int copies = w->is_finest ? w->space->copies.count : 0;
  *t = (Transfer){.fine_count = dofs + copies,
                  .patches = TAKE(keep, Patch, clusters),
                  .cluster_of = TAKE(keep, int, dofs + copies),
                  .place = TAKE(keep, int, dofs),
                  .block_start = TAKE(keep, int, cells + copies + 1),
                  .coarse_starts = w->coarse_starts};
  const Graph owner = graph_of_one_each(dofs, t->cluster_of, scratch);
  if (keep->failed || scratch->failed) return false;

  for (int c = 0; c < cells; c++)
    for (int dof = first_dof_of(w, c); dof < first_dof_of(w, c + 1); dof++) t->cluster_of[dof] = cluster_of_cell[c];
  if (!graph_transpose(&owner, clusters, keep, &t->members)) return false;
  for (int k = 0; k < clusters; k++)
    for (int i = 0; i < transfer_member_count(t, k); i++) t->place[transfer_members(t, k)[i]] = i;

  for (const int *start = w->fine_starts; start < w->fine_starts + rank_count(w->space); start++)
    if (start[0] < start[1]) add_blocks(w, start[0], start[1]);
  assert(t->block_start[t->block_count] == dofs);
  for (int i = 1; i <= copies; i++) t->block_start[++t->block_count] = dofs + i;
  return true;
}

/* One thread's means to fit a cluster at any order up to the highest, and to pass its polynomial to the members. */
typedef struct {
  Fitter fitters[MAX_COARSE_ORDER + 1];
  Quadrature q;
  double *coarse_table, *fine_table, *room;
} Workspace;

static bool workspace_init(Workspace *work, const RdaSpace *space, const FitRule *rules, int order, Pool *pool) {
  for (int k = 0; k <= order; k++) fitter_init(&work->fitters[k], &rules[k], pool);
  if (!quadrature_init(&work->q, space->sites.mesh, 2 * space->basis.order, 1, pool)) return false;

  work->coarse_table = TAKE(pool, double, basis_table_size(&space->basis, work->q.capacity));
  work->fine_table = TAKE(pool, double, basis_table_size(&space->basis, work->q.capacity));
  work->room = TAKE(pool, double, project_room(&space->basis, space->basis.count));
  return !pool->failed;
}

/* Leaves the values that each function of a cluster's basis gives to the cell's DOFs in a row of the coarse table. */
static void interpolate_basis(const Coarsening *w, Workspace *work, int cell, const Basis *basis, const Frame *frame) {
  const RdaSpace *space = w->space;
  const Cell *full = w->is_finest && cell_is_full(space, cell) ? &space->sites.mesh->cells[cell] : NULL;
  if (full) quadrature_on_cell(&work->q, full, 2 * space->basis.order);
  else quadrature_at_points(&work->q, w->fine->centres[cell], 1);

  basis_tabulate(basis, frame, work->q.x, NULL, work->q.padded, work->coarse_table);
  if (full) project_rows(&space->basis, full, &work->q, work->coarse_table, basis->count, work->fine_table, work->room);
}

/* Turns the fit of a cluster's polynomial into weights[coarse DOF][member]. */
static void pass_down(const Coarsening *w, Workspace *work, int cluster, const Basis *basis, const Fit *fit,
                      double *weights) {
  const Frame frame = basis_frame(basis, w->coarse.centres[cluster], w->coarse.inertia[cluster]);
  const int members = transfer_member_count(w->transfer, cluster);
  for (int64_t k = w->cells_of_cluster.start[cluster]; k < w->cells_of_cluster.start[cluster + 1]; k++) {
    const int c = w->cells_of_cluster.items[k], first = w->transfer->place[first_dof_of(w, c)],
              dofs = first_dof_of(w, c + 1) - first_dof_of(w, c);
    interpolate_basis(w, work, c, basis, &frame);

    for (int j = 0; j < fit->size; j++)
      for (int i = 0; i < dofs; i++)
        for (int l = 0; l < basis->count; l++)
          weights[j * members + first + i] +=
              fit->weights[j * basis->count + l] * work->coarse_table[l * work->q.padded + i];
  }
}

/* A cluster that no patch of the full order fits takes a lower one. */
static bool fit_cluster(const Coarsening *w, Workspace *work, int order, int cluster, Pool *keep) {
  const Patch members = {.size = transfer_member_count(w->transfer, cluster),
                         .dofs = transfer_members(w->transfer, cluster)};
  bool is_needed = !w->is_finest;
  for (int i = 0; !is_needed && i < members.size; i++) is_needed = w->is_read[members.dofs[i]];
  if (!is_needed) return true;

  SCOPED_POOL(pool);
  Fit fit = fitter_run(&work->fitters[order], cluster, &pool);
  while (fit.size == 0 && order > 0) fit = fitter_run(&work->fitters[--order], cluster, &pool);

  double *weights;
  int *dofs;
#pragma omp critical(rda_coarsen)
  {
    weights = TAKE(keep, double, (size_t)fit.size *members.size);
    dofs = TAKE(keep, int, fit.size);
  }
  const bool ok = weights && dofs && fit.size;
  if (ok) {
    pass_down(w, work, cluster, work->fitters[order].rule->basis, &fit, weights);
    memcpy(dofs, fit.cells, (size_t)fit.size * sizeof *dofs);
    w->transfer->patches[cluster] = (Patch){fit.size, false, dofs, weights};
  }

  return ok;
}

static bool fit_clusters(const Coarsening *w, Pool *scratch, Pool *keep) {
  const int order = imin(w->space->basis.order, w->coarseness.order);
  assert(order <= MAX_COARSE_ORDER);
  Basis bases[MAX_COARSE_ORDER + 1];
  FitRule rules[MAX_COARSE_ORDER + 1];
  for (int k = 0; k <= order; k++) {
    if (!basis_init(&bases[k], w->coarse.dim, k, scratch)) return false;
    rules[k] = fit_default_rule(&bases[k], &w->coarse, RDA_SELECT_NEAREST);
  }

  bool ok = true;
  const int blas_threads = blas_single_thread();
#pragma omp parallel reduction(&& : ok)
  {
    SCOPED_POOL(pool);
    Workspace work;
    ok = workspace_init(&work, w->space, rules, order, &pool);
#pragma omp for schedule(dynamic, 8)
    for (int k = 0; k < w->coarse.graph.count; k++) ok = ok && fit_cluster(w, &work, order, k, keep);
  }
  blas_restore(blas_threads);
  return ok;
}

static const bool *mark_read_dofs(const RdaSpace *space, Pool *pool) {
  bool *is_read = TAKE(pool, bool, space->info.node_count);
  for (const Patch *patch = space->patches; is_read && patch < space->patches + space->sites.count; patch++)
    for (int j = 0; j < patch->size; j++) is_read[patch->dofs[j]] = true;
  if (is_read && space->copies.count)
    memset(is_read, true, (size_t)space->info.node_count); /* rows also come from afar */
  return is_read;
}

bool reconstructed_coarsen(const RdaSpace *space, int coarsest, bool rich, Pool *pool, Hierarchy *hierarchy) {
  SCOPED_POOL(scratch);
  Cloud cloud = reconstructed(space)->cloud;
  const RdaMesh *open = mesh_unjoined(cloud.mesh, &scratch); /* coarse functions need not be periodic themselves */
  if (open && open != cloud.mesh) cloud_from_mesh(&cloud, open, cloud.walls, &scratch);
  double *measures = TAKE(&scratch, double, cloud.graph.count);
  int *cluster_of_cell = TAKE(&scratch, int, cloud.graph.count);
  const bool *is_read = mark_read_dofs(space, &scratch);
  const int full[2] = {0, cloud.graph.count},
            *starts = space->sites.mesh->cluster ? space->sites.mesh->rank_start : full;
  bool ok = !scratch.failed;
  for (int c = 0; ok && c < cloud.graph.count; c++) measures[c] = space->sites.mesh->cells[c].measure;

  hierarchy->count = 0;
  for (int dofs = space->info.node_count; ok && dofs > coarsest && hierarchy->count < MAX_LEVELS;
       dofs = cloud.graph.count) {
    Coarsening w = {.space = space,
                    .is_finest = hierarchy->count == 0,
                    .coarseness = coarseness_for(cloud.dim, rich),
                    .fine = &cloud,
                    .fine_starts = starts,
                    .coarse_starts = TAKE(pool, int, rank_count(space) + 1),
                    .is_read = is_read,
                    .measures = measures,
                    .transfer = &hierarchy->transfers[hierarchy->count]};
    ok = w.coarse_starts && form_clusters(&w, cluster_of_cell, &scratch) &&
         group_dofs(&w, cluster_of_cell, &scratch, pool) && fit_clusters(&w, &scratch, pool);
    if (w.coarse.graph.count == first_dof_of(&w, cloud.graph.count)) break; /* only islands are left */

    hierarchy->count++;
    cloud = w.coarse;
    starts = w.coarse_starts;
    measures = w.coarse_measures;
  }

  return ok;
}
