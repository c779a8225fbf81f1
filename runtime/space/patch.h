/* A patch is the part of a space's map that makes one polynomial: the DOFs that it reads, and what each adds. */
#ifndef RDA_SPACE_PATCH_H
#define RDA_SPACE_PATCH_H

#include "common/support.h"

/* Whatever holds a patch owns its arrays. */
typedef struct {
  int size;
  bool diagonal;         /* DOF j gives basis function j alone, so products may skip the other weights */
  const int *dofs;       /* rising */
  const double *weights; /* [DOF][basis function], or with a span [DOF][component in xi][basis function] */
} Patch;

static inline bool range_holds(IndexRange range, int index) { return index >= range.first && index < range.end; }

bool patch_meets(const Patch *patch, IndexRange dofs);

/* Row i lists those DOFs of patches[i] that are among `DOFs`. False if the pool fails. */
bool patches_graph(const Patch *patches, int count, IndexRange dofs, Pool *pool, Graph *graph);

/* Row i has the one item items[i]. The graph borrows the items, and is usable unless the pool fails. */
Graph graph_of_one_each(int count, int *items, Pool *pool);

#endif
