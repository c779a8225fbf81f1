/* Composite Gauss rules on a face that has been cut into pieces, and on its edges. For this folder alone. */
#ifndef RDA_SPACE_CONFORMING_PIECE_RULES_H
#define RDA_SPACE_CONFORMING_PIECE_RULES_H

#include "mesh/quadrature.h"
#include "space/conforming/conforming.h"

enum { MOST_PARCELS = 5 };

/* What a piece covers of one entity: a segment, or a quadrilateral. */
typedef struct {
  int entity, dim;
  double corners[4][4]; /* barycentric; the bits of the first index are the axes */
} Parcel;

/* Returns how many. The first is that of the face itself. */
int parcels_of_piece(const Conforming *space, const RdaPiece *piece, Parcel parcels[MOST_PARCELS]);

/* One row of a rule with `count` points each way. The weights of all parcels of an entity add up to 1. */
void parcel_row(const Parcel *parcel, const LineRule *rule, int count, int row, ElementPoint *points);

#endif
