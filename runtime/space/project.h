#ifndef RDA_PROJECT_H
#define RDA_PROJECT_H

#include "mesh/quadrature.h"
#include "space/basis.h"

static inline size_t project_room(const Basis *basis, int rows) { return 64 * (size_t)(basis->count + rows); }

/* Replaces each row of values at the points of q by the node values of its projection on a whole cell. The weights of
 * q are spoilt. `table` is room for the basis at those points. */
void project_rows(const Basis *basis, const Cell *cell, Quadrature *q, double *values, int rows, double *table,
                  double *room);

#endif
