/* A mesh of simplices that lie inside the cells of another, and take over their groups and their curves. */
#ifndef RDA_MESH_DERIVED_OFFSPRING_H
#define RDA_MESH_DERIVED_OFFSPRING_H

#include "mesh/mesh.h"

typedef struct {
  int parent;
  int vertices[4];
  int faces[4];        /* of the parent mesh, that the side opposite each vertex lies in; or -1 */
  double places[4][4]; /* of the vertices, in barycentric coordinates of the parent; only if that is curved */
} Child;

/* Its lists grow as they need to; `failed` stays set after any failure. */
typedef struct {
  const RdaMesh *mesh;
  RealList nodes; /* the parent mesh's come first */
  Child *children;
  size_t count, capacity;
  bool failed;
} Offspring;

Offspring offspring_create(const RdaMesh *mesh); /* without children */
void offspring_add(Offspring *o, const Child *child);
int offspring_add_node(Offspring *o, const double point[3]);
RdaMesh *offspring_finish(Offspring *o, RdaError *error); /* also frees it */

Child child_of_simplex(const RdaMesh *mesh, int cell); /* all of it */
void point_in_simplex(const RdaMesh *mesh, const Cell *cell, const double barycentric[4], double point[3]);

#endif
