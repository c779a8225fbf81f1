/* The insides of spaces and fields. A node is one scalar unknown: a fitted cell has one, and a whole cell has one for
 * each basis function. Either way the cell's first node is its value at the barycentre. */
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
  int *first_node;            /* of each cell, and the count at the end */
  Patch *patches;             /* on a cluster, empty for the cells that this rank has no use for */
  int first_owned, end_owned; /* nodes */
};

struct RdaField {
  Pool pool;
  const RdaMesh *mesh;
  Basis basis;
  int components;
  double *coefficients; /* [cell][component][basis function] */
};

/* On a cluster: fits the further cells that a form needs when it is tested in the other space. */
bool space_cover(RdaSpace *space, const RdaSpace *other, RdaError *error);

static inline double *field_cell(const RdaField *field, int cell) {
  return field->coefficients + (size_t)cell * field->components * field->basis.count;
}

static inline bool patch_meets(const Patch *patch, int first, int end) {
  for (int j = 0; j < patch->size && patch->nodes[j] < end; j++)
    if (patch->nodes[j] >= first) return true;
  return false;
}

#endif
