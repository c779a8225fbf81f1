/* The bends of curved cells, by which their quadrature rules are chosen. */
#ifndef RDA_MESH_BENDING_H
#define RDA_MESH_BENDING_H

#include "mesh/mesh.h"

bool map_is_straight(const RdaMesh *mesh, const Cell *cell); /* to round-off */
void cell_find_bends(const RdaMesh *mesh, Cell *cell);       /* of one that has a map and a diameter */
bool side_is_bent(const RdaMesh *mesh, const Cell *cell, int side);

/* In the reference cell and to round-off, of a polynomial in x times the Jacobian of the bending. */
int degree_when_bent(const RdaMesh *mesh, const Cell *cell, int degree);

#endif
