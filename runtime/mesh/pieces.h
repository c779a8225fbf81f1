/* Quadrature on a part of a cell or of a face. */
#ifndef RDA_MESH_PIECES_H
#define RDA_MESH_PIECES_H

#include "mesh/quadrature.h"

int piece_point_count(const RdaMesh *mesh, int degree); /* at the most */
void quadrature_on_piece(Quadrature *q, const RdaPiece *piece, int degree);

IndexRange pieces_in(const RdaPiece *list, int count, int cell, int face); /* those of one cell or face */

#endif
