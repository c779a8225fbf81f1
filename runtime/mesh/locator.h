/* Finds the cells around many points. It borrows the mesh, and lives in the pool that it is made in. */
#ifndef RDA_MESH_LOCATOR_H
#define RDA_MESH_LOCATOR_H

#include "mesh/mesh.h"
#include "mesh/tree.h"

typedef struct {
  const RdaMesh *mesh;
  BallTree tree;
} Locator;

const Locator *locator_create(const RdaMesh *mesh, Pool *pool); /* NULL without memory */

/* For a point outside the mesh, the cell with the nearest centre. `guess` is a cell to try first, or -1. */
int locator_find(const Locator *locator, const double point[3], int guess);

#endif
