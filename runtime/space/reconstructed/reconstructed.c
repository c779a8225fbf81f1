/* Makes a reconstructed space: fits each cell that is not to stay whole, keeps whole those that nothing fits, and only
 * then numbers the nodes, since their count depends on the outcome. */
#include "space/reconstructed/reconstructed.h"

#include "cluster/cluster.h"
#include "space/spacing.h"

#include <assert.h>

enum { PATCHES_IN_FINE_MESH = 3 };    /* a mesh of so many patches that nothing fits is thin rather than coarse */
enum { NODES_PER_WHOLE_CELL = 1000 }; /* with more whole cells than this, their large penalties slow multigrid down */

typedef struct {
  Reconstructed *result;
  const RdaMesh *mesh;
  double *whole; /* 1 or 0 a cell */
  Fit *fits;     /* of each cell; empty for whole ones, and those that this rank has no use for */
} Builder;

static int count_whole(const Builder *b) {
  int count = 0;
  for (int c = 0; c < b->mesh->cell_count; c++) count += b->whole[c] != 0;
  return count;
}

/* Fits those of the listed cells that are not whole, and makes whole those that nothing fits. */
static bool fit_listed(Builder *b, IntList *cells, RdaError *error) {
  size_t kept = 0;
  for (size_t i = 0; i < cells->count; i++)
    if (b->whole[cells->items[i]] == 0) cells->items[kept++] = cells->items[i];
  cells->count = kept;

  const bool ok = fit_cells(&b->result->rule, cells, &b->result->store, b->fits) || FAIL_MEMORY(error);
  for (size_t i = 0; i < cells->count; i++) b->whole[cells->items[i]] = b->fits[cells->items[i]].size == 0;
  return rda_cluster_agree(b->mesh->cluster, ok, error);
}

/* Whole cells make up for a thin part, but not for a mesh that has too few cells, nor in the published scheme. */
static bool check_coarseness(const Builder *b, int chosen_whole, RdaError *error) {
  const FitRule *rule = &b->result->rule;
  const int cells = b->mesh->cell_count, order = rule->basis->order, unfitted = b->result->space.info.unfitted_count;
  const bool all_failed = unfitted > 0 && unfitted + chosen_whole == cells &&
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
  const int chosen = count_whole(b);

  IntList cells = {0};
  for (int c = mesh->first_owned; c < mesh->end_owned; c++) ints_push(&cells, c);
  const double bytes =
      sizeof(double) * (double)cells.count * imin(b->result->rule.patch, mesh->cell_count) * space->basis.count;
  const bool has_room = (!space->pool.failed || FAIL_MEMORY(error)) &&
                        memory_check(bytes, "the reconstruction", "take fewer cells or a lower order", error);
  bool ok = rda_cluster_agree(mesh->cluster, has_room, error) && fit_listed(b, &cells, error);

  if (ok && mesh->cluster) {
    cluster_sum(mesh->cluster, b->whole, (size_t)mesh->cell_count);
    for (int c = 0; c < mesh->cell_count; c++) b->whole[c] = b->whole[c] != 0;
    cells.count = 0;
    ok = halo_list(mesh, b->fits, &cells, error) && fit_listed(b, &cells, error);
  }
  free(cells.items);

  space->info.unfitted_count = count_whole(b) - chosen;
  return ok && (chosen == mesh->cell_count || check_coarseness(b, chosen, error));
}

static bool number_nodes(const Builder *b, RdaError *error) {
  RdaSpace *space = &b->result->space;
  const RdaMesh *mesh = b->mesh;
  int *first_node = b->result->first_node;
  for (int c = 0; c < mesh->cell_count; c++) {
    if (first_node[c] > MAX_NODES - space->basis.count)
      return FAIL(error, RDA_INVALID, "the space has more than the limit of %d unknowns a component", MAX_NODES);
    first_node[c + 1] = first_node[c] + (b->whole[c] != 0 ? space->basis.count : 1);
  }

  space->info.whole_count = count_whole(b);
  space->info.node_count = first_node[mesh->cell_count];
  space->own_nodes = (IndexRange){first_node[mesh->first_owned], first_node[mesh->end_owned]};
  return true;
}

/* Each value that a patch reads beyond a periodic side gets a node, after the others and so on the last rank. */
static bool number_images(const Builder *b, RdaError *error) {
  enum { INTS = sizeof(Image) / sizeof(int) };
  RdaSpace *space = &b->result->space;
  const RdaCluster *cluster = b->mesh->cluster;
  if (!b->mesh->period_count) return true;

  IntList own = {0}, all = {0};
  for (const Fit *fit = b->fits + b->mesh->first_owned; fit < b->fits + b->mesh->end_owned; fit++)
    for (int j = 0; fit->shifts && j < fit->size; j++) {
      int ints[INTS];
      memcpy(ints, (Image[]){copy_of_member(b->result, fit, j)}, sizeof ints);
      for (int k = 0; !shift_is_zero(fit->shifts[j]) && k < INTS; k++) ints_push(&own, ints[k]);
    }
  const bool ok = rda_cluster_agree(cluster, !own.failed || FAIL_MEMORY(error), error) &&
                  cluster_gather_ints(cluster, &own, &all, error);
  const size_t count = ok ? all.count / INTS : 0;
  Image *copies = space->images.items = TAKE(&space->pool, Image, count);
  if (copies && count)
    qsort(memcpy(copies, all.items, count * sizeof *copies), count, sizeof *copies, copies_by_original);
  for (size_t i = 0; copies && i < count; i++) {
    if (space->images.count && copies_by_original(&copies[i], &copies[space->images.count - 1]) == 0) continue;
    copies[i].node = space->info.node_count++;
    copies[space->images.count++] = copies[i];
  }
  if (rda_cluster_rank(cluster) == rda_cluster_size(cluster) - 1) space->own_nodes.end = space->info.node_count;
  free(own.items);
  free(all.items);
  return ok && rda_cluster_agree(cluster, copies || FAIL_MEMORY(error), error);
}

static bool make_patches(const Builder *b, RdaError *error) {
  RdaSpace *space = &b->result->space;
  const int count = space->basis.count, *first_node = b->result->first_node;
  int *nodes = TAKE(&space->pool, int, (size_t)count * space->info.whole_count);
  double *scaling = TAKE(&space->pool, double, count *count); /* from plain monomials to those of the basis */
  if (space->pool.failed) return FAIL_MEMORY(error);
  for (int k = 0; k < count; k++) scaling[k * count + k] = space->basis.factorial[k];

  for (int c = 0; c < b->mesh->cell_count; c++) {
    const Fit *fit = &b->fits[c];
    if (b->whole[c] != 0) {
      space->patches[c] = (Patch){count, true, nodes, scaling};
      for (int k = 0; k < count; k++) *nodes++ = first_node[c] + k;
    } else {
      assert(fit->size > 0 || c < b->mesh->first_owned || c >= b->mesh->end_owned);
      for (int j = 0; j < fit->size; j++)
        fit->cells[j] = node_of_member(b->result, fit, j); /* the patch takes them over */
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
    if (b->whole[c] != 0) memcpy(inertia[c], mesh->cells[c].inertia, sizeof *inertia);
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
  double *walls = options->walls ? TAKE(pool, double, mesh->face_count) : NULL;
  if (walls) memcpy(walls, options->walls, (size_t)mesh->face_count * sizeof *walls);
  r->first_node = TAKE(pool, int, mesh->cell_count + 1);
  r->space.patches = TAKE(pool, Patch, mesh->cell_count);
  if (!b.fits || !fit_store_init(&r->store, pool) || !basis_init(&r->space.basis, mesh->dim, options->order, pool) ||
      !cloud_from_mesh(&r->cloud, mesh, walls, pool))
    return FAIL_MEMORY(error);

  r->space.info = (RdaSpaceInfo){.order = options->order, .whole = b.whole};
  for (int c = 0; c < mesh->cell_count; c++)
    b.whole[c] = options->select == RDA_SELECT_NONE || (options->whole && options->whole[c] != 0);
  if (options->select != RDA_SELECT_NONE) {
    choose_rule(r, options);
    if (!fit_all(&b, error)) return false;
  }

  return number_nodes(&b, error) && number_images(&b, error) && make_patches(&b, error) &&
         measure_spacing(&b, scratch, error);
}

static bool suits_multigrid(const RdaSpace *space) {
  return space->info.whole_count <= space->info.node_count / NODES_PER_WHOLE_CELL;
}

static void release(RdaSpace *space) { fit_store_free(&((Reconstructed *)space)->store); }

static const SpaceKind RECONSTRUCTED = {.read_field = reconstructed_read_field,
                                        .place_points = reconstructed_place_points,
                                        .take_values = reconstructed_take_values,
                                        .add_square = reconstructed_add_square,
                                        .node_places = reconstructed_node_places,
                                        .coarsen = reconstructed_coarsen,
                                        .misfit = reconstructed_misfit,
                                        .suits_multigrid = suits_multigrid,
                                        .stability = reconstructed_stability,
                                        .mark_patch = reconstructed_mark_patch,
                                        .cover = reconstructed_cover,
                                        .release = release};

RdaSpace *rda_space_create(const RdaMesh *mesh, const RdaSpaceOptions *options, RdaError *error) {
  Reconstructed *r = malloc(sizeof *r);
  if (!r) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  *r = (Reconstructed){.space = {.kind = &RECONSTRUCTED, .sites = sites_on_cells(mesh)}};

  Pool scratch = {0};
  const bool ok = build(r, options, &scratch, error);
  pool_free(&scratch);
  if (ok) return &r->space;
  rda_space_free(&r->space);
  return NULL;
}
