/* The inside of a Lagrange or edge space, for this folder alone. */
#ifndef RDA_SPACE_CONFORMING_CONFORMING_H
#define RDA_SPACE_CONFORMING_CONFORMING_H

#include "space/charts.h"
#include "space/conforming/element.h"
#include "space/kind.h"

/* All patches share the element's weights, and list their DOFs in its order. */
typedef struct {
  RdaSpace space;
  Charts charts;
  Element element;
  int part_count, part_start[MAX_PARTS + 1]; /* as in its order levels, but in DOFs */
} Conforming;

static inline const Conforming *conforming(const RdaSpace *space) { return (const Conforming *)space; }

/* numbering.c. Vertices are ranked as the cells first meet them, but those between parts come last. Those of no cell
 * get -1. */
int *rank_vertices(const RdaMesh *mesh, Pool *pool);
bool number_dofs_of_cells(Conforming *c, const int *ranks, RdaError *error); /* the patches, the count, the own DOFs */

/* periodic.c. Both are false if memory runs out. The first gives each periodic side the order of the other. */
bool rank_sides_alike(const RdaMesh *mesh, int *ranks);
bool find_copies(Conforming *c);

/* gradient.c */
void conforming_mark_gradient_dofs(const RdaSpace *space, bool *marks);
bool conforming_gradient(const RdaSpace *space, const RdaSpace *scalars, Pool *pool, Gradient *gradient,
                         RdaError *error);

/* levels.c */
bool conforming_order_levels(const RdaSpace *space, Pool *pool, OrderLevels *levels);

/* moments.c */
void conforming_mark_face_dofs(const RdaSpace *space, int cell, int face, bool *marks);
bool conforming_match(const RdaSpace *space, PointFunction *function, const RdaBoundary *boundary, double *values,
                      RdaError *error);

/* piece_rules.c. Composite Gauss rules on a face that has been cut into pieces, and on its edges. */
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
