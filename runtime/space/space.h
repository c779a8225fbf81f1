/* The insides of spaces and fields. A node is one scalar unknown: a fitted cell has one, and a whole cell has one for
 * each basis function. Either way the cell's first node is its value at the barycentre.
 *
 * A rim is a space too, but has its polynomials on some faces, as seen from their first cells, and is zero elsewhere.
 */
#ifndef RDA_SPACE_H
#define RDA_SPACE_H

#include "space/fit.h"

struct RdaSpace {
  Pool pool;
  Pool *fit_pools; /* one a thread */
  int fit_pool_count;
  const RdaMesh *mesh;
  Basis basis;
  Cloud cloud;
  FitRule rule;
  Graph cells_of_vertex; /* only for patches of rings */
  RdaSpaceInfo info;
  int *first_node; /* of each cell, and the count at the end */
  Patch *patches;  /* on a cluster, empty for the cells that this rank has no use for */
  int patch_count;
  int *patch_of_face;         /* only of a rim: -1 where it has none */
  int first_owned, end_owned; /* nodes */
};

struct RdaField {
  Pool pool;
  const RdaMesh *mesh;
  Basis basis;
  int components;
  int patch_count;
  const int *patch_of_face; /* as in its space */
  double *coefficients;     /* [patch][component][basis function] */
};

/* On a cluster: fits the further cells that a form needs when it is tested in the other space. */
bool space_cover(RdaSpace *space, const RdaSpace *other, RdaError *error);

/* The number of the patch that holds on a cell, or on one of its faces; -1 if there is none. */
static inline int patch_index(const RdaMesh *mesh, const int *patch_of_face, int cell, int face) {
  return !patch_of_face ? cell : face >= 0 && mesh->faces[face].cells[0] == cell ? patch_of_face[face] : -1;
}

static inline const Patch *space_patch(const RdaSpace *space, int cell, int face) {
  static const Patch empty = {0};
  const int index = patch_index(space->mesh, space->patch_of_face, cell, face);
  return index < 0 ? &empty : &space->patches[index];
}

static inline bool space_is_whole(const RdaSpace *space, int cell) {
  return space->info.whole && space->info.whole[cell] != 0;
}

static inline double *field_polynomials(const RdaField *field, int patch) {
  return field->coefficients + (size_t)patch * field->components * field->basis.count;
}

static inline bool patch_meets(const Patch *patch, int first, int end) {
  for (int j = 0; j < patch->size && patch->nodes[j] < end; j++)
    if (patch->nodes[j] >= first) return true;
  return false;
}

#endif
