/* Which other ranks' cells a rank must fit. It assembles every cell whose test patch reads one of its DOFs, and for
 * that needs the trial patches of the cell and its neighbours. Fitting them again is cheaper than sending them. */
#include "space/reconstructed/reconstructed.h"

#include "cluster/cluster.h"

/* A pair (rank, cell) for each cell of this rank whose fit reads a cell of another. */
static void list_reaches(const RdaMesh *mesh, const Fit *fits, IntList *reaches) {
  for (int c = mesh->first_owned; c < mesh->end_owned; c++)
    for (int j = 0, rank = -1; j < fits[c].size; j++) {
      const bool is_copy =
          fits[c].shifts && !shift_is_zero(fits[c].shifts[j]); /* those come last, as their rank does */
      const int last = rank;
      while (rank + 1 < rda_cluster_size(mesh->cluster) && (is_copy || fits[c].cells[j] >= mesh->rank_start[rank + 1]))
        rank++;
      if (rank == last || rank == rda_cluster_rank(mesh->cluster)) continue;
      ints_push(reaches, rank);
      ints_push(reaches, c);
    }
}

bool halo_list(const RdaMesh *mesh, const Fit *fits, IntList *halo, RdaError *error) {
  const IndexRange own = {mesh->first_owned, mesh->end_owned};
  IntList reaches = {0}, all = {0};
  list_reaches(mesh, fits, &reaches);
  bool *needed = calloc((size_t)mesh->cell_count, sizeof *needed);
  const bool ok = rda_cluster_agree(mesh->cluster, (needed && !reaches.failed) || FAIL_MEMORY(error), error) &&
                  needed && cluster_gather_ints(mesh->cluster, &reaches, &all, error);

  if (ok) {
    for (int c = own.first; c < own.end; c++) mesh_mark_with_neighbours(mesh, c, needed);
    for (size_t i = 0; i < all.count; i += 2)
      if (all.items[i] == rda_cluster_rank(mesh->cluster)) mesh_mark_with_neighbours(mesh, all.items[i + 1], needed);
    for (int c = 0; c < mesh->cell_count; c++)
      if (needed[c] && !range_holds(own, c)) ints_push(halo, c);
  }

  free(needed);
  free(reaches.items);
  free(all.items);
  return ok;
}

/* Whether the cell or a neighbour has a test patch that reads one of this rank's DOFs. */
static bool serves_own_rows(const RdaSpace *test, int c) {
  const RdaMesh *mesh = test->sites.mesh;
  const Cell *cell = &mesh->cells[c];
  for (const int *face = cell->faces; face < cell->faces + cell->face_count; face++)
    for (int side = 0; side < 2 && mesh->faces[*face].cells[side] >= 0; side++) {
      const int patch = site_at(&test->sites, mesh->faces[*face].cells[side], *face);
      if (patch >= 0 && patch_meets(&test->patches[patch], test->own_dofs)) return true;
    }
  return false;
}

/* Copies the fits of the listed cells into the pool, as patches. */
static bool add_patches(const Reconstructed *r, const IntList *cells, const Fit *fits, Pool *pool, Patch *patches,
                        RdaError *error) {
  for (size_t i = 0; i < cells->count; i++) {
    const Fit *fit = &fits[cells->items[i]];
    if (fit->size == 0)
      return FAIL(error, RDA_INVALID, "the ranks disagree on which cells can be fitted; run them on like processors");

    int *dofs = TAKE(pool, int, fit->size);
    const double *weights = pool_copy(pool, fit->weights, (size_t)fit->size * r->space.basis.count, sizeof *weights);
    if (pool->failed) return FAIL_MEMORY(error);
    for (int j = 0; j < fit->size; j++) dofs[j] = dof_of_member(r, fit, j);
    patches[cells->items[i]] = (Patch){fit->size, false, dofs, weights};
  }
  return true;
}

const Patch *reconstructed_cover(const RdaSpace *space, const RdaSpace *test, Pool *pool, RdaError *error) {
  const RdaMesh *mesh = space->sites.mesh;
  if (space->info.full_count == mesh->cell_count) return space->patches; /* every rank has those of full cells */

  IntList missing = {0};
  for (int c = 0; c < mesh->cell_count; c++)
    if (space->patches[c].size == 0 && serves_own_rows(test, c)) ints_push(&missing, c);

  SCOPED_POOL(scratch);
  FitStore store = {0};
  Fit *fits = TAKE(&scratch, Fit, mesh->cell_count);
  Patch *patches = pool_copy(pool, space->patches, (size_t)mesh->cell_count, sizeof *patches);
  const bool fitted =
      patches && fit_store_init(&store, &scratch) && fit_cells(&reconstructed(space)->rule, &missing, &store, fits);
  const bool ok = fitted ? add_patches(reconstructed(space), &missing, fits, pool, patches, error) : FAIL_MEMORY(error);

  fit_store_free(&store);
  free(missing.items);
  return rda_cluster_agree(mesh->cluster, ok, error) ? patches : NULL;
}
