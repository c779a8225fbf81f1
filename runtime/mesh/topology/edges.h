/* The edges of a mesh, which in 2D are its faces. The caller's pool owns the arrays. */
#ifndef RDA_MESH_TOPOLOGY_EDGES_H
#define RDA_MESH_TOPOLOGY_EDGES_H

#include "mesh/mesh.h"

typedef struct {
  int count;
  int (*ends)[2];    /* the lower vertex first */
  int (*of_face)[4]; /* edge k of a face runs from its node k to the next */
  Graph of_vertex;
} Edges;

bool edges_find(const RdaMesh *mesh, Pool *pool, Edges *edges);

static inline int face_edge_count(const Face *face) { return face->node_count == 2 ? 1 : face->node_count; }

static inline double edge_length(const RdaMesh *mesh, const Edges *edges, int e) { /* of its chord, if it is curved */
  return distance3(mesh->nodes[edges->ends[e][0]], mesh->nodes[edges->ends[e][1]]);
}

/* Disjoint sets. `parents` starts as the identity. */
int *sets_create(int count, Pool *pool);
int sets_root(int *parents, int item);
bool sets_join(int *parents, int a, int b); /* false if they were one set already */

#endif
