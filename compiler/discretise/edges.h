/* The frame of free edges, for an operator with a trace that follows another: see stdlib/plate.rda.
 */
#ifndef RDAC_DISCRETISE_EDGES_H
#define RDAC_DISCRETISE_EDGES_H

#include "forms/scheme.h"
#include "model/model.h"

int vertex_bound(const Model *m);                    /* of a 2D mesh: a number above those of all ends of faces */
void set_edge_frame(Model *m, const Scheme *scheme); /* in the store of its first unknown, if it needs one */

#endif
