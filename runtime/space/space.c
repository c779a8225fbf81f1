/* What all spaces share: the map is read here, and the rest is passed to the kind. No kind is known by name. */
#include "common/dense.h"
#include "space/charts.h"
#include "space/kind.h"

#include <assert.h>

const RdaMesh *space_mesh(const RdaSpace *space) { return space->sites.mesh; }
const Basis *space_basis(const RdaSpace *space) { return &space->basis; }
int space_dof_count(const RdaSpace *space) { return space->info.node_count; }
int space_patch_count(const RdaSpace *space) { return space->sites.count; }
const Patch *space_patches(const RdaSpace *space) { return space->patches; }
int space_patch_at(const RdaSpace *space, int cell, int face) { return site_at(&space->sites, cell, face); }
bool space_fills_cells(const RdaSpace *space) { return !space->sites.of_face; }
PeriodicCopies space_copies(const RdaSpace *space) { return space->copies; }
int rda_space_copy_count(const RdaSpace *space) { return space->copies.count; }
RdaSpaceInfo rda_space_info(const RdaSpace *space) { return space->info; }

int space_span(const RdaSpace *space) { return imax(1, space->span); }

void space_turn_back(const RdaSpace *space, int cell, double *data, ptrdiff_t length, ptrdiff_t stride) {
  if (space->span > 1)
    turn_vectors(space->span, space->basis.charts->of_cell[cell].frame.map, false, data, length, stride);
}

VECTORISED static void add_load(const Patch *patch, size_t components, size_t count, const double *load,
                                double *vector) {
  for (int j = 0; j < patch->size; j++)
    for (size_t a = 0; a < components; a++)
      vector[(size_t)patch->dofs[j] * components + a] +=
          dense_short_dot(patch->weights + j * count, load + a * count, count);
}

void space_add_loads(const RdaSpace *space, int components, double *loads, double *vector) {
  const IndexRange own = space_own_patches(space);
  const size_t count = (size_t)space->basis.count * space_span(space);
  for (const Patch *patch = space->patches + own.first; patch < space->patches + own.end; patch++) {
    for (size_t a = 0; a < (size_t)components; a++)
      space_turn_back(space, (int)(patch - space->patches), loads + a * count, space->basis.count, space->basis.count);
    add_load(patch, (size_t)components, count, loads, vector);
    loads += components * count;
  }
}

bool space_has_face_dofs(const RdaSpace *space) { return space->kind->mark_face_dofs && space_span(space) == 1; }

void space_mark_face_dofs(const RdaSpace *space, int cell, int face, bool *marks) {
  space->kind->mark_face_dofs(space, cell, face, marks);
}

void space_add_face_load(const RdaSpace *space, int cell, int face, int components, const double *load, bool *marks,
                         double *vector) {
  const Patch *patch = &space->patches[cell];
  const size_t count = (size_t)space->basis.count;
  space_mark_face_dofs(space, cell, face, marks);
  for (int j = 0; j < patch->size; j++)
    if (marks[j])
      add_load(&(Patch){1, false, patch->dofs + j, patch->weights + j * count}, (size_t)components, count, load,
               vector);
}

void space_dof_places(const RdaSpace *space, uint64_t *places) {
  if (space->kind->dof_places) space->kind->dof_places(space, places);
}

IndexRange space_own_dofs(const RdaSpace *space) { return space->own_dofs; }

/* Patches on faces are few, so every rank has them all. */
IndexRange space_own_patches(const RdaSpace *space) {
  const RdaMesh *mesh = space_mesh(space);
  return space_fills_cells(space) ? (IndexRange){mesh->first_owned, mesh->end_owned}
                                  : (IndexRange){0, space->sites.count};
}

const Patch *space_cover(const RdaSpace *space, const RdaSpace *test, Pool *pool, RdaError *error) {
  const bool covered = space == test || !space_mesh(space)->cluster || !space->kind->cover;
  return covered ? space->patches : space->kind->cover(space, test, pool, error);
}

int space_matching_points(const RdaSpace *space) { return space->matching_points; }

bool space_match(const RdaSpace *space, PointFunction *function, const RdaBoundary *boundary, double *values,
                 RdaError *error) {
  assert(space->kind->match && function->q->capacity >= space->matching_points);
  return space->kind->match(space, function, boundary, values, error);
}

void space_place_points(const RdaSpace *space, int cell, int degree, Quadrature *q) {
  assert(space_fills_cells(space) && degree >= 2 * space->basis.order);
  space->kind->place_points(space, cell, degree, q);
}

void space_take_values(const RdaSpace *space, int cell, Quadrature *q, double *rows, int components, double *table,
                       double *room, double *values) {
  assert(space_fills_cells(space));
  space->kind->take_values(space, cell, q, rows, components, table, room, values);
}

size_t space_interpolation_room(const RdaSpace *space, int components) {
  return project_room(&space->basis, components);
}

bool space_add_square(const RdaSpace *space, int components, const double *values, double *square) {
  assert(space_fills_cells(space));
  return space->kind->add_square(space, components, values, square);
}

void space_mark_gradient_dofs(const RdaSpace *space, bool *marks) {
  if (space->kind->mark_gradient_dofs) space->kind->mark_gradient_dofs(space, marks);
}

bool space_gradient(const RdaSpace *space, const RdaSpace *scalars, Pool *pool, Gradient *gradient, RdaError *error) {
  if (!space->kind->gradient) return FAIL(error, RDA_INVALID, "only an edge space holds the gradients of another");
  return space->kind->gradient(space, scalars, pool, gradient, error);
}

bool space_has_coarse_levels(const RdaSpace *space) { return space->kind->coarsen; }

bool space_suits_multigrid(const RdaSpace *space) {
  return space_has_coarse_levels(space) && space->kind->suits_multigrid(space);
}

bool space_coarsen(const RdaSpace *space, int coarsest, bool rich, Pool *pool, Hierarchy *hierarchy) {
  assert(space_has_coarse_levels(space));
  return space->kind->coarsen(space, coarsest, rich, pool, hierarchy);
}

bool space_has_order_levels(const RdaSpace *space) { return space->kind->order_levels; }

int space_lowest_count(const RdaSpace *space) { return space->lowest_count; }

bool space_order_levels(const RdaSpace *space, Pool *pool, OrderLevels *levels) {
  assert(space_has_order_levels(space));
  return space->kind->order_levels(space, pool, levels);
}

double space_misfit(const RdaSpace *space, int components, const double *values) {
  assert(space_has_coarse_levels(space));
  return space->kind->misfit(space, components, values);
}

bool rda_space_stability(const RdaSpace *space, double *lambda, RdaError *error) {
  if (!space->kind->stability || space->info.full_count == space_mesh(space)->cell_count)
    return FAIL(error, RDA_INVALID, "no cell of this space has a patch, so it has no stability constant");
  return space->kind->stability(space, lambda, error);
}

bool rda_space_patch(const RdaSpace *space, int cell, double *marks, RdaError *error) {
  if (cell < 0 || cell >= space_mesh(space)->cell_count)
    return FAIL(error, RDA_INVALID, "the mesh has no cell %d", cell);
  if (!space->kind->mark_patch) return FAIL(error, RDA_INVALID, "no cell of this space has a patch");
  space->kind->mark_patch(space, cell, marks);
  return true;
}

void rda_space_free(RdaSpace *space) {
  if (!space) return;
  if (space->kind->release) space->kind->release(space);
  pool_free(&space->pool);
  free(space);
}
