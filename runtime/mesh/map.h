/* The map from the reference square or cube to a cell. It is summed one axis at a time, from the last to the first, so
 * points that share a plane or a line share that work, and the cost of each grows only as the order. */
#ifndef RDA_MESH_MAP_H
#define RDA_MESH_MAP_H

#include "mesh/mesh.h"

enum { MAP_SIDE = RDA_MAX_MAP_DEGREE + 1, MAP_LANES = 4 };

/* The Lagrange polynomials of one axis at one coordinate. */
typedef struct {
  double value[MAP_SIDE], slope[MAP_SIDE];
} MapBasis;

/* The map's points, less the origin so that a cell far from 0 keeps its digits. */
typedef struct {
  int side, layers;
  const double *origin; /* borrowed from the mesh */
  double offsets[MAP_SIDE * MAP_SIDE * MAP_SIDE][3];
} MapLattice;

/* What is left of the map once the third coordinate, and then the second, is fixed; and its slopes along those axes. */
typedef struct {
  double offsets[MAP_SIDE * MAP_SIDE][3], along_z[MAP_SIDE * MAP_SIDE][3];
} MapPlane;

typedef struct {
  double offsets[MAP_SIDE][3], along_y[MAP_SIDE][3], along_z[MAP_SIDE][3];
} MapLine;

/* Points of one line, side by side so that one instruction serves them all. */
typedef struct {
  double value[MAP_SIDE][MAP_LANES], slope[MAP_SIDE][MAP_LANES];
} MapBases;

typedef struct {
  double x[3][MAP_LANES], areas[3][3][MAP_LANES], jacobian[MAP_LANES];
} MapPoints; /* areas[a] is the cross product of the tangents along the other two axes */

void map_basis(const RdaMesh *mesh, const Cell *cell, int axis, double coordinate, MapBasis *basis);
void map_lattice(const RdaMesh *mesh, const Cell *cell, MapLattice *lattice);
void map_plane(const MapLattice *lattice, const MapBasis *z, MapPlane *plane);
void map_line(const MapLattice *lattice, const MapPlane *plane, const MapBasis *y, MapLine *line);

void map_side_by_side(const MapLattice *lattice, const MapLine *line, const MapBases *x, MapPoints *points);

/* The image of a reference point, and row a of `tangents`: its derivative along axis a. Returns the Jacobian. */
double cell_map(const RdaMesh *mesh, const Cell *cell, const double reference[3], double point[3],
                double tangents[3][3]);

#endif
