/* The shape of a part of the boundary, which is given as a nonzero for each of its faces. */
#ifndef RDAC_DIAGNOSE_BENDING_H
#define RDAC_DIAGNOSE_BENDING_H

#include "model/model.h"

typedef struct {
  bool has_curves, has_facets; /* the second are flat faces that seem to stand for a curve */
} Bending;

Bending bending_of(Model *m, const double *faces);

typedef struct {
  double point[3];
  double error; /* about the share of a deflection that the mesh misses because of it */
} Corner;

/* Of a plate that is simply supported on some faces, and has a line of symmetry on others. */
Corner worst_hinged_corner(Model *m, const double *hinged, const double *mirrors);

#endif
