/* Potentials that do not come back to their value around a hole or handle.
 *
 * Such a potential is given by its rise along each edge. The rises add up to zero around every cell (in 3D, every
 * face), so each cell has a potential of its own; but those of neighbours may differ by a constant, and the faces where
 * they do form a cut. */
#ifndef RDA_MESH_TOPOLOGY_CUTS_H
#define RDA_MESH_TOPOLOGY_CUTS_H

#include "mesh/topology/edges.h"

/* What one potential is at the nodes of one face: in the face's first cell, less what it is in the second. */
typedef struct {
  int face, potential;
  double values[4];
} CutFace;

typedef struct {
  int potential_count;
  size_t face_count, capacity;
  CutFace *faces; /* by face and then potential, without those where it is zero; the caller frees them with free() */
} Cuts;

/* Adds a basis of the potentials that are constant along the edges marked `level`. They live on the cells marked
 * `inside`, or on all if that is NULL, and are zero elsewhere. False if memory runs out. */
bool cuts_add(const RdaMesh *mesh, const Edges *edges, const bool *level, const bool *inside, Cuts *cuts);

#endif
