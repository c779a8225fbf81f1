/* The elements and nodes of Gmsh's model, as arrays. */
#ifndef RDA_MESHER_ELEMENTS_H
#define RDA_MESHER_ELEMENTS_H

#include "mesh/mesh.h"

enum { MOST_TYPES = 256 }; /* Gmsh numbers about 140 types of element */

typedef struct {
  int type, dim, order, node_count, vertex_count;
  RdaShape shape;
  double *reference; /* `dim` coordinates a node */
} ElementType;

ElementType element_type(int type); /* of a surface or a volume; it refuses those that rdac does not have */

/* The points of a lattice on the collapsed cube, with `steps` along each axis, in Gmsh's reference element. A `margin`
 * keeps them off its sides. There are three coordinates a point. */
double *reference_lattice(const ElementType *t, int steps, double margin, size_t *count);

/* The shape functions as [point][node], or their slopes as [point][node][3]. */
double *shape_functions(const ElementType *t, double *points, size_t count, bool slopes);

typedef struct {
  size_t tag_count;
  double (*points)[3]; /* by tag */
  int *home;           /* the dimension of the part of the model that each lies on */
} Nodes;

Nodes nodes_read(int dim);
void nodes_move(const Nodes *nodes, double (*points)[3]); /* gives Gmsh those of the points that differ */
void nodes_free(Nodes *nodes);

#endif
