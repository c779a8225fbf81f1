/* A condition that flips on a face of the mesh has two values there, and the one that counts is that inside the cell.
 */
#ifndef RDAC_ALGEBRA_INSIDE_H
#define RDAC_ALGEBRA_INSIDE_H

#include "algebra/rewrite.h"

/* Points inside the cells, near those at which an expression will be taken. It borrows both. */
typedef struct {
  const double *points; /* three coordinates each */
  int count;
  Exprs materials; /* conditions that are known to be about cells */
} Insides;

/* With its conditions on the coordinates, and the branches of its angles, as they are just inside the cell. But a
 * formula that is the same at all the points tells no cells apart, as y >= 1 does not below a lid. It can only be meant
 * to pick out a side, and so is taken at the very point, as an equality is. */
Expr *expr_from_inside(Algebra *a, Expr *e, const Insides *insides);

#endif
