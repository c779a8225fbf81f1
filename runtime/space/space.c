#include "space/space.h"

#include "cluster/cluster.h"
#include "common/dense.h"

#include <omp.h>

typedef struct {
  RdaSpace *space;
  double *whole;
} Builder;

/* Fits the listed cells, and marks as whole those that cannot be fitted. */
static bool fit_cells(Builder *b, const IntList *cells, RdaError *error) {
  RdaSpace *space = b->space;
  FirstFailure failure = NO_FAILURE;
  const int blas_threads = blas_single_thread();
#pragma omp parallel num_threads(space->fit_pool_count)
  {
    Pool scratch = {0}, *keep = &space->fit_pools[omp_get_thread_num()];
    Fitter fitter;
    const bool ready = fitter_init(&fitter, &space->rule, &scratch);
#pragma omp for schedule(dynamic, 16)
    for (size_t i = 0; i < cells->count; i++) {
      const int c = cells->items[i];
      if (ready && b->whole[c] == 0 && !fitter_run(&fitter, c, keep, &space->patches[c])) b->whole[c] = 1;
    }
    if (!ready || keep->failed || cells->failed) failure_note_memory(&failure);
    pool_free(&scratch);
  }
  blas_restore(blas_threads);
  return rda_cluster_agree(space->mesh->cluster, failure_absent(&failure, error), error);
}

/* Other ranks' cells whose patches reach this rank's, and the neighbours of all those and of its own. */
static bool list_halo(const RdaSpace *space, IntList *halo, RdaError *error) {
  const RdaMesh *mesh = space->mesh;
  IntList reaches = {0}, all = {0};
  for (int c = mesh->first_owned; c < mesh->end_owned; c++)
    for (int j = 0, rank = -1; j < space->patches[c].size; j++) {
      const int cell = space->patches[c].nodes[j];
      if ((cell >= mesh->first_owned && cell < mesh->end_owned) || cell < mesh->rank_start[rank + 1]) continue;
      while (cell >= mesh->rank_start[rank + 1]) rank++;
      ints_push(&reaches, rank);
      ints_push(&reaches, c);
    }
  bool *needed = calloc((size_t)mesh->cell_count, sizeof *needed);
  const bool ok = rda_cluster_agree(mesh->cluster, (needed && !reaches.failed) || FAIL_MEMORY(error), error) &&
                  needed && cluster_gather_ints(mesh->cluster, &reaches, &all, error);
  for (int64_t i = mesh->first_owned - mesh->end_owned; ok && i < (int64_t)all.count / 2; i++) {
    if (i >= 0 && all.items[2 * i] != rda_cluster_rank(mesh->cluster)) continue;
    const Cell *cell = &mesh->cells[i < 0 ? mesh->end_owned + i : all.items[2 * i + 1]];
    for (int k = 0; k < 2 * cell->face_count; k++) {
      const int near = mesh->faces[cell->faces[k / 2]].cells[k % 2];
      if (near >= 0) needed[near] = near < mesh->first_owned || near >= mesh->end_owned;
    }
  }
  for (int c = 0; ok && c < mesh->cell_count; c++)
    if (needed[c]) ints_push(halo, c);
  free(needed);
  free(reaches.items);
  free(all.items);
  return ok;
}

static bool check_coarseness(const RdaSpace *space, int chosen_whole, RdaError *error) {
  const int cells = space->mesh->cell_count, order = space->basis.order, unfitted = space->info.unfitted_count;
  const bool all_failed =
      unfitted > 0 && unfitted + chosen_whole == cells && cells < 3 * space->rule.patch && !space->cloud.walls;
  if (!all_failed && cells >= space->basis.count && !(space->rule.cells_of_vertex && unfitted)) return true;
  return FAIL(error, RDA_TOO_COARSE,
              "the mesh is too coarse for order %d: a patch needs about %d cells that do not lie along one %s of that "
              "degree, and the mesh has %d. Refine it, lower the order, or use dg(order = %d)",
              order, imax(space->rule.patch, space->basis.count), space->mesh->dim == 2 ? "curve" : "surface", cells,
              order);
}

static bool fit_all(Builder *b, const RdaSpaceOptions *options, RdaError *error) {
  RdaSpace *space = b->space;
  const RdaMesh *mesh = space->mesh;
  IntList cells = {0};
  space->rule =
      (FitRule){&space->basis, &space->cloud, NULL,
                options->patch ? options->patch : fit_default_patch(mesh->dim, options->order, options->select),
                options->weight >= 0 ? options->weight : fit_default_weight(options->order, options->select)};
  if (options->select == RDA_SELECT_RINGS && mesh_vertex_cells(mesh, &space->pool, &space->cells_of_vertex))
    space->rule.cells_of_vertex = &space->cells_of_vertex;
  int chosen = 0;
  for (int c = 0; c < mesh->cell_count; c++) chosen += b->whole[c] != 0;
  for (int c = mesh->first_owned; c < mesh->end_owned; c++) ints_push(&cells, c);
  cells.failed |= space->pool.failed;
  const double bytes = 8.0 * (double)cells.count * imin(space->rule.patch, mesh->cell_count) * space->basis.count;
  bool ok =
      rda_cluster_agree(mesh->cluster,
                        memory_check(bytes, "the reconstruction", "take fewer cells or a lower order", error), error) &&
      fit_cells(b, &cells, error);
  if (ok && mesh->cluster) {
    cluster_sum(mesh->cluster, b->whole, (size_t)mesh->cell_count);
    cells.count = 0;
    ok = list_halo(space, &cells, error) && fit_cells(b, &cells, error);
  }
  for (int c = 0; c < mesh->cell_count; c++) space->info.unfitted_count += b->whole[c] != 0;
  space->info.unfitted_count -= chosen;
  ok = ok && (chosen == mesh->cell_count || check_coarseness(space, chosen, error));
  free(cells.items);
  return ok;
}

/* A fresh patch lists cells. */
static void name_nodes(const RdaSpace *space, Patch *patch) {
  for (int j = 0; j < patch->size; j++) patch->nodes[j] = space->first_node[patch->nodes[j]];
}

/* Whether the cell or a neighbour has a patch that reaches this rank's nodes. */
static bool serves_rows(const RdaSpace *space, int c) {
  const Cell *cell = &space->mesh->cells[c];
  for (int k = 0; k < 2 * cell->face_count; k++) {
    const int near = space->mesh->faces[cell->faces[k / 2]].cells[k % 2];
    if (near >= 0 && patch_meets(space_patch(space, near, cell->faces[k / 2]), space->first_owned, space->end_owned))
      return true;
  }
  return false;
}

bool space_cover(RdaSpace *space, const RdaSpace *other, RdaError *error) {
  if (space->patch_of_face) return true; /* every rank has all of a rim */
  IntList missing = {0};
  for (int c = 0; c < space->mesh->cell_count; c++)
    if (!space->patches[c].size && serves_rows(other, c)) ints_push(&missing, c);
  const bool ok = space->info.whole_count == space->mesh->cell_count ||
                  fit_cells(&(Builder){space, (double *)space->info.whole}, &missing, error);
  for (size_t i = 0; i < missing.count; i++) name_nodes(space, &space->patches[missing.items[i]]);
  free(missing.items);
  return ok;
}

static bool number_nodes(Builder *b, RdaError *error) {
  RdaSpace *space = b->space;
  const RdaMesh *mesh = space->mesh;
  const int count = space->basis.count;
  for (int c = 0; c < mesh->cell_count; c++) {
    b->whole[c] = b->whole[c] != 0;
    space->info.whole_count += b->whole[c] != 0;
    if (space->first_node[c] > INT32_MAX / 4 - count)
      return FAIL(error, RDA_INVALID, "the space has more than the limit of %d unknowns a component", INT32_MAX / 4);
    space->first_node[c + 1] = space->first_node[c] + (b->whole[c] != 0 ? count : 1);
  }
  int *nodes = TAKE(&space->pool, int, (size_t)space->info.whole_count *count);
  double *scaling = TAKE(&space->pool, double, count *count);
  if (space->pool.failed) return FAIL_MEMORY(error);
  for (int k = 0; k < count; k++) scaling[k * count + k] = space->basis.factorial[k];
  for (int c = 0; c < mesh->cell_count; c++) {
    Patch *patch = &space->patches[c];
    name_nodes(space, patch);
    if (b->whole[c] == 0) continue;
    *patch = (Patch){count, nodes, scaling};
    for (int k = 0; k < count; k++) *nodes++ = space->first_node[c] + k;
  }
  space->info.node_count = space->first_node[mesh->cell_count];
  space->first_owned = space->first_node[mesh->first_owned];
  space->end_owned = space->first_node[mesh->end_owned];
  return true;
}

/* Penalties need the width across a face. On ordinary meshes its diameter will do, but not beside a stretched cell or
 * for a polygon's short edge. A fitted polynomial varies on the scale of the cells around, not of its own. */
static bool measure_spacing(RdaSpace *space, const double *whole, RdaError *error) {
  const RdaMesh *mesh = space->mesh;
  Pool pool = {0};
  double *spacing = TAKE(&space->pool, double, mesh->face_count);
  double(*inertia)[9] = pool_take(&pool, (size_t)mesh->cell_count, sizeof *inertia);
  if (!spacing || !inertia) {
    pool_free(&pool);
    return FAIL_MEMORY(error);
  }
  const double regular = mesh->dim == 2 ? 24 : 40; /* a regular simplex's squared edge over its variance */
#pragma omp parallel
  {
#pragma omp for
    for (int c = 0; c < mesh->cell_count; c++) {
      if (whole[c] != 0) memcpy(inertia[c], mesh->cells[c].inertia, sizeof *inertia);
      else cloud_local_inertia(&space->cloud, c, inertia[c]);
    }
#pragma omp for
    for (int f = 0; f < mesh->face_count; f++) {
      const Face *face = &mesh->faces[f];
      double width = INFINITY;
      for (int s = 0; s < 2 && face->cells[s] >= 0; s++)
        width = fmin(width, sqrt(regular * fabs(quadratic3(inertia[face->cells[s]], face->normal))));
      spacing[f] = fmax(0.6 * width, fmin(face->diameter, 1.75 * width));
    }
  }
  space->info.spacing = spacing;
  pool_free(&pool);
  return true;
}

static bool build(RdaSpace *space, const RdaSpaceOptions *options, RdaError *error) {
  const RdaMesh *mesh = space->mesh;
  const int limit = mesh->dim == 2 ? RDA_MAX_ORDER_2D : RDA_MAX_ORDER_3D;
  if (options->order < 0 || options->order > limit || options->patch < 0 || options->patch > RDA_MAX_PATCH)
    return FAIL(error, RDA_INVALID, "the order is limited to %d, and the patch to %d cells", limit, RDA_MAX_PATCH);
  Pool *pool = &space->pool;
  Builder b = {.space = space, .whole = TAKE(pool, double, mesh->cell_count)};
  double *walls = options->walls ? TAKE(pool, double, mesh->face_count) : NULL;
  if (walls) memcpy(walls, options->walls, (size_t)mesh->face_count * sizeof *walls);
  space->first_node = TAKE(pool, int, mesh->cell_count + 1);
  space->patches = TAKE(pool, Patch, mesh->cell_count);
  space->fit_pools = TAKE(pool, Pool, omp_get_max_threads());
  if (!basis_init(&space->basis, mesh->dim, options->order, pool) || !cloud_from_mesh(&space->cloud, mesh, walls, pool))
    return FAIL_MEMORY(error);
  space->fit_pool_count = omp_get_max_threads();
  space->info = (RdaSpaceInfo){.order = options->order, .whole = b.whole};
  for (int c = 0; c < mesh->cell_count; c++)
    b.whole[c] = options->select == RDA_SELECT_NONE || (options->whole && options->whole[c] != 0);
  return (options->select == RDA_SELECT_NONE || fit_all(&b, options, error)) && number_nodes(&b, error) &&
         measure_spacing(space, b.whole, error);
}

RdaSpace *rda_space_create(const RdaMesh *mesh, const RdaSpaceOptions *options, RdaError *error) {
  RdaSpace *space = malloc(sizeof *space);
  if (space) *space = (RdaSpace){.mesh = mesh, .patch_count = mesh->cell_count};
  if ((space || FAIL_MEMORY(error)) && build(space, options, error)) return space;
  rda_space_free(space);
  return NULL;
}

RdaSpaceInfo rda_space_info(const RdaSpace *space) { return space->info; }

bool rda_space_patch(const RdaSpace *space, int cell, double *marks, RdaError *error) {
  const RdaMesh *mesh = space->mesh;
  if (cell < 0 || cell >= mesh->cell_count) return FAIL(error, RDA_INVALID, "the mesh has no cell %d", cell);
  const Patch *patch = &space->patches[cell];
  const bool owned = cell >= mesh->first_owned && cell < mesh->end_owned;
  for (int c = 0; c < mesh->cell_count; c++)
    marks[c] = owned ? (c == cell) + ints_contain(patch->nodes, (size_t)patch->size, space->first_node[c]) : 0;
  cluster_sum(mesh->cluster, marks, (size_t)mesh->cell_count);
  return true;
}

void rda_space_free(RdaSpace *space) {
  if (!space) return;
  for (int i = 0; i < space->fit_pool_count; i++) pool_free(&space->fit_pools[i]);
  pool_free(&space->pool);
  free(space);
}
