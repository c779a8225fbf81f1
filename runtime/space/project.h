/* The L2 projection on one cell's polynomials, for runtime/space/ alone. */
#ifndef RDA_SPACE_PROJECT_H
#define RDA_SPACE_PROJECT_H

#include "mesh/quadrature.h"
#include "space/basis.h"

enum { LAPACK_BLOCK = 64 }; /* columns of work space that let LAPACK run its blocked code */

static inline size_t project_room(const Basis *basis, int rows) { return LAPACK_BLOCK * (size_t)(basis->count + rows); }

/* Replaces each row of values at the points of q by the coefficients of its projection, in monomials without their
 * factorials. The weights of q are spoilt. `table` is room for the basis at those points. */
void project_rows(const Basis *basis, const Cell *cell, Quadrature *q, double *values, int rows, double *table,
                  double *room);

#endif
