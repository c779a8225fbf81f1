/* Points of a cell or of one of its faces, by coordinates that run from 0 to 1 over it. */
#ifndef RDA_MESH_PLACES_H
#define RDA_MESH_PLACES_H

#include "mesh/mesh.h"

/* A polygon is a fan of triangles, which are its parts. Any other cell, and any face, has one. */
typedef struct {
  int cell, face, part; /* the face is -1 for the cell itself, and else has it for its first */
} Site;

static inline int site_dim(const RdaMesh *mesh, Site site) { return mesh->dim - (site.face >= 0); }

/* On a face, `normal` gets the one that leaves the cell; else zero. */
void site_point(const RdaMesh *mesh, Site site, const double at[3], double point[3], double normal[3]);

/* As cell_map, for one triangle of a polygon: along its outer side, and then inwards. */
double fan_map(const RdaMesh *mesh, const Cell *cell, int part, const double s[3], double point[3],
               double tangents[3][3]);

#endif
