/* Cells that name a node more than once, as the meshers of structural codes write them. */
#ifndef RDA_MESH_COLLAPSE_H
#define RDA_MESH_COLLAPSE_H

#include "mesh/mesh.h"

/* Drops, in place, each node of a ring that is the same as the one before it. Returns how many are left. */
int ring_without_repeats(int *nodes, int count);

/* If the repeats make a simpler shape, such as a prism of a hexahedron, rewrites the cell as that and returns true. */
bool shape_collapse(RdaShape *shape, int *nodes, int *count);

#endif
