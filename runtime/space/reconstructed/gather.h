/* Chooses the cells whose values a cell's polynomial is fitted to. */
#ifndef RDA_SPACE_RECONSTRUCTED_GATHER_H
#define RDA_SPACE_RECONSTRUCTED_GATHER_H

#include "mesh/periodic.h"

/* Cells, or the clusters of cells that make a coarse level. It borrows the mesh and the walls, and a pool owns the
 * rest. */
typedef struct {
  int dim;
  Graph graph;
  double (*centres)[3];
  double (*inertia)[9];
  const RdaMesh *mesh; /* if not NULL, a patch holds only cells in sight of its own */
  const double *walls; /* NULL, or positive for each face that no patch may cross */
} Cloud;

typedef struct {
  int cell;
  double distance;
  Shift shift; /* of the copy of the cell that is meant, beyond periodic faces */
} Member;

typedef struct {
  int face;
  Shift shift;
} Wall;

enum { MAX_MEMBERS = 4 * RDA_MAX_PATCH };

/* One thread's patch at hand. Its own cell comes first. */
typedef struct {
  Member *members, *heap;
  int count;
  int *seen, stamp; /* a cell has been met in this search if its `seen` is the stamp */
  Member *copies;   /* that have been met beyond periodic faces */
  int copy_count;
  Wall *walls; /* the faces met so far that may block the view */
  int wall_count;
} Gatherer;

bool cloud_from_mesh(Cloud *cloud, const RdaMesh *mesh, const double *walls, Pool *pool);
void cloud_local_inertia(const Cloud *cloud, int cell, double inertia[9]); /* of the cells around, on average */

void member_centre(const Cloud *cloud, const Member *member, double centre[3]);

bool gatherer_init(Gatherer *g, int cell_count, Pool *pool);
/* The `wanted` nearest, with ties; fewer if no more can be reached. On a stretched mesh, distance counts in cells. */
void gather_nearest(Gatherer *g, const Cloud *cloud, int cell, int wanted);
/* Whole rings of vertex neighbours, until there are `wanted` cells. */
void gather_rings(Gatherer *g, const RdaMesh *mesh, const Graph *cells_of_vertex, int cell, int wanted);

#endif
