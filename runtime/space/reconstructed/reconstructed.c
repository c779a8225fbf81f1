/* Makes a reconstructed space: fits each cell that is not to stay full, keeps full those that nothing fits, and only
 * then numbers the DOFs, since their count depends on the outcome. */
#include "space/reconstructed/reconstructed.h"

#include "cluster/cluster.h"

#include <assert.h>

enum { PATCHES_IN_FINE_MESH = 3 };  /* a mesh of so many patches that nothing fits is thin rather than coarse */
enum { DOFS_PER_FULL_CELL = 1000 }; /* with more full cells than this, their large penalties slow multigrid down */

typedef struct {
  Reconstructed *result;
  const RdaMesh *mesh;
  double *full; /* 1 or 0 a cell */
  Fit *fits;    /* of each cell; empty for whole ones, and those that this rank has no use for */
} Builder;

static int count_full(const Builder *b) {
  int count = 0;
  for (int c = 0; c < b->mesh->cell_count; c++) count += b->full[c] != 0;
  return count;
}

/* Fits those of the listed cells that are not full, and makes full those that nothing fits. */
static bool fit_listed(Builder *b, IntList *cells, RdaError *error) {
  size_t kept = 0;
  for (size_t i = 0; i < cells->count; i++)
    if (b->full[cells->items[i]] == 0) cells->items[kept++] = cells->items[i];
  cells->count = kept;

  const bool ok = fit_cells(&b->result->rule, cells, &b->result->store, b->fits) || FAIL_MEMORY(error);
  for (size_t i = 0; i < cells->count; i++) b->full[cells->items[i]] = b->fits[cells->items[i]].size == 0;
  return rda_cluster_agree(b->mesh->cluster, ok, error);
}

/* Full cells make up for a thin part, but not for a mesh that has too few cells, nor in the published scheme. */
static bool check_coarseness(const Builder *b, int chosen_full, RdaError *error) {
  const FitRule *rule = &b->result->rule;
  const int cells = b->mesh->cell_count, order = rule->basis->order, unfitted = b->result->space.info.unfitted_count;
  const bool all_failed = unfitted > 0 && unfitted + chosen_full == cells &&
                          cells < PATCHES_IN_FINE_MESH * rule->patch && !rule->cloud->walls;
  if (!all_failed && (cells >= rule->basis->count || b->mesh->period_count) && !(rule->cells_of_vertex && unfitted))
    return true;

  return FAIL(error, RDA_TOO_COARSE,
              "the mesh is too coarse for order %d: a patch needs about %d cells that do not lie along one %s of that "
              "degree, and the mesh has %d. Refine it, lower the order, or use dg(order = %d)",
              order, imax(rule->patch, rule->basis->count), b->mesh->dim == 2 ? "curve" : "surface", cells, order);
}

static void choose_rule(Reconstructed *r, const RdaSpaceOptions *options) {
  r->rule = fit_default_rule(&r->space.basis, &r->cloud, options->select);
  if (options->patch) r->rule.patch = options->patch;
  if (options->weight >= 0) r->rule.weight = options->weight;
  if (options->select == RDA_SELECT_RINGS && mesh_vertex_cells(r->cloud.mesh, &r->space.pool, &r->cells_of_vertex))
    r->rule.cells_of_vertex = &r->cells_of_vertex;
}

static bool fit_all(Builder *b, RdaError *error) {
  RdaSpace *space = &b->result->space;
  const RdaMesh *mesh = b->mesh;
  const int chosen = count_full(b);

  IntList cells = {0};
  for (int c = mesh->first_owned; c < mesh->end_owned; c++) ints_push(&cells, c);
  const double bytes =
      sizeof(double) * (double)cells.count * imin(b->result->rule.patch, mesh->cell_count) * space->basis.count;
  const bool has_room = (!space->pool.failed || FAIL_MEMORY(error)) &&
                        memory_check(bytes, "the reconstruction", "take fewer cells or a lower order", error);
  bool ok = rda_cluster_agree(mesh->cluster, has_room, error) && fit_listed(b, &cells, error);

  if (ok && mesh->cluster) {
    cluster_sum(mesh->cluster, b->full, (size_t)mesh->cell_count);
    for (int c = 0; c < mesh->cell_count; c++) b->full[c] = b->full[c] != 0;
    cells.count = 0;
    ok = halo_list(mesh, b->fits, &cells, error) && fit_listed(b, &cells, error);
  }
  free(cells.items);

  space->info.unfitted_count = count_full(b) - chosen;
  return ok && (chosen == mesh->cell_count || check_coarseness(b, chosen, error));
}

static bool number_dofs(const Builder *b, RdaError *error) {
  RdaSpace *space = &b->result->space;
  const RdaMesh *mesh = b->mesh;
  int *first_dof = b->result->first_dof;
  for (int c = 0; c < mesh->cell_count; c++) {
    if (first_dof[c] > MAX_DOFS - space->basis.count)
      return FAIL(error, RDA_INVALID, "the space has more than the limit of %d unknowns a component", MAX_DOFS);
    first_dof[c + 1] = first_dof[c] + (b->full[c] != 0 ? space->basis.count : 1);
  }

  space->info.full_count = count_full(b);
  space->info.node_count = first_dof[mesh->cell_count];
  space->own_dofs = (IndexRange){first_dof[mesh->first_owned], first_dof[mesh->end_owned]};
  return true;
}

/* Each value that a patch reads beyond a periodic side gets a DOF, after the others and so on the last rank. */
static bool number_copies(const Builder *b, RdaError *error) {
  enum { INTS = sizeof(PeriodicCopy) / sizeof(int) };
  RdaSpace *space = &b->result->space;
  const RdaCluster *cluster = b->mesh->cluster;
  if (!b->mesh->period_count) return true;

  IntList own = {0}, all = {0};
  for (const Fit *fit = b->fits + b->mesh->first_owned; fit < b->fits + b->mesh->end_owned; fit++)
    for (int j = 0; fit->shifts && j < fit->size; j++) {
      int ints[INTS];
      memcpy(ints, (PeriodicCopy[]){copy_of_member(b->result, fit, j)}, sizeof ints);
      for (int k = 0; !shift_is_zero(fit->shifts[j]) && k < INTS; k++) ints_push(&own, ints[k]);
    }
  const bool ok = rda_cluster_agree(cluster, !own.failed || FAIL_MEMORY(error), error) &&
                  cluster_gather_ints(cluster, &own, &all, error);
  const size_t count = ok ? all.count / INTS : 0;
  PeriodicCopy *copies = space->copies.items = TAKE(&space->pool, PeriodicCopy, count);
  if (copies && count)
    qsort(memcpy(copies, all.items, count * sizeof *copies), count, sizeof *copies, copies_by_original);
  for (size_t i = 0; copies && i < count; i++) {
    if (space->copies.count && copies_by_original(&copies[i], &copies[space->copies.count - 1]) == 0) continue;
    copies[i].dof = space->info.node_count++;
    copies[space->copies.count++] = copies[i];
  }
  if (rda_cluster_rank(cluster) == rda_cluster_size(cluster) - 1) space->own_dofs.end = space->info.node_count;
  free(own.items);
  free(all.items);
  return ok && rda_cluster_agree(cluster, copies || FAIL_MEMORY(error), error);
}

static bool make_patches(const Builder *b, RdaError *error) {
  RdaSpace *space = &b->result->space;
  const int count = space->basis.count, *first_dof = b->result->first_dof;
  int *dofs = TAKE(&space->pool, int, (size_t)count * space->info.full_count);
  double *scaling = TAKE(&space->pool, double, count *count); /* from plain monomials to those of the basis */
  if (space->pool.failed) return FAIL_MEMORY(error);
  for (int k = 0; k < count; k++) scaling[k * count + k] = space->basis.factorial[k];

  for (int c = 0; c < b->mesh->cell_count; c++) {
    const Fit *fit = &b->fits[c];
    if (b->full[c] != 0) {
      space->patches[c] = (Patch){count, true, dofs, scaling};
      for (int k = 0; k < count; k++) *dofs++ = first_dof[c] + k;
    } else {
      assert(fit->size > 0 || c < b->mesh->first_owned || c >= b->mesh->end_owned);
      for (int j = 0; j < fit->size; j++)
        fit->cells[j] = dof_of_member(b->result, fit, j); /* the patch takes them over */
      space->patches[c] = (Patch){fit->size, false, fit->cells, fit->weights};
    }
  }
  return true;
}

/* A fitted polynomial varies on the scale of the cells around, not of its own. */
static bool measure_spacing(const Builder *b, Pool *scratch, RdaError *error) {
  const RdaMesh *mesh = b->mesh;
  double(*inertia)[9] = pool_take(scratch, (size_t)mesh->cell_count, sizeof *inertia);
  if (!inertia) return FAIL_MEMORY(error);

#pragma omp parallel for
  for (int c = 0; c < mesh->cell_count; c++) {
    if (b->full[c] != 0) memcpy(inertia[c], mesh->cells[c].inertia, sizeof *inertia);
    else cloud_local_inertia(&b->result->cloud, c, inertia[c]);
  }
  RdaSpace *space = &b->result->space;
  space->info.spacing = spacing_of_faces(mesh, (const double(*)[9])inertia, &space->pool);
  return space->info.spacing || FAIL_MEMORY(error);
}

static bool build(Reconstructed *r, const RdaSpaceOptions *options, Pool *scratch, RdaError *error) {
  const RdaMesh *mesh = r->space.sites.mesh;
  if (options->order < 0 || options->order > highest_order(mesh) || options->patch < 0 ||
      options->patch > RDA_MAX_PATCH)
    return FAIL(error, RDA_INVALID, "the order is limited to %d, and the patch to %d cells", highest_order(mesh),
                RDA_MAX_PATCH);

  if (options->select == RDA_SELECT_RINGS && mesh->period_count)
    return FAIL(error, RDA_INVALID, "rings do not reach across periodic sides; select the nearest cells instead");

  Pool *pool = &r->space.pool;
  Builder b = {r, mesh, TAKE(pool, double, mesh->cell_count), TAKE(scratch, Fit, mesh->cell_count)};
  const double *walls =
      options->walls ? pool_copy(pool, options->walls, (size_t)mesh->face_count, sizeof *walls) : NULL;
  r->first_dof = TAKE(pool, int, mesh->cell_count + 1);
  r->space.patches = TAKE(pool, Patch, mesh->cell_count);
  if (!b.fits || !fit_store_init(&r->store, pool) || !basis_init(&r->space.basis, mesh->dim, options->order, pool) ||
      !cloud_from_mesh(&r->cloud, mesh, walls, pool))
    return FAIL_MEMORY(error);

  r->space.info = (RdaSpaceInfo){.order = options->order, .full = b.full};
  for (int c = 0; c < mesh->cell_count; c++)
    b.full[c] = options->select == RDA_SELECT_NONE || (options->full && options->full[c] != 0);
  if (options->select != RDA_SELECT_NONE) {
    choose_rule(r, options);
    if (!fit_all(&b, error)) return false;
  }

  return number_dofs(&b, error) && number_copies(&b, error) && make_patches(&b, error) &&
         measure_spacing(&b, scratch, error);
}

static bool suits_multigrid(const RdaSpace *space) {
  return space->info.full_count <= space->info.node_count / DOFS_PER_FULL_CELL;
}

static void release(RdaSpace *space) { fit_store_free(&((Reconstructed *)space)->store); }

static const SpaceKind RECONSTRUCTED = {.read_field = reconstructed_read_field,
                                        .place_points = reconstructed_place_points,
                                        .take_values = reconstructed_take_values,
                                        .add_square = reconstructed_add_square,
                                        .dof_places = reconstructed_dof_places,
                                        .coarsen = reconstructed_coarsen,
                                        .misfit = reconstructed_misfit,
                                        .suits_multigrid = suits_multigrid,
                                        .stability = reconstructed_stability,
                                        .mark_patch = reconstructed_mark_patch,
                                        .cover = reconstructed_cover,
                                        .release = release};

RdaSpace *rda_space_create(const RdaMesh *mesh, const RdaSpaceOptions *options, RdaError *error) {
  Reconstructed *r = malloc(sizeof *r);
  if (!r) return FAIL_MEMORY_NULL(error);
  *r = (Reconstructed){.space = {.kind = &RECONSTRUCTED, .sites = sites_on_cells(mesh)}};

  SCOPED_POOL(scratch);
  if (build(r, options, &scratch, error)) return &r->space;
  rda_space_free(&r->space);
  return NULL;
}
