/* The derivatives of a basis at points, also where its cell is non-affine. One a thread; it borrows the basis, and
 * lives in the pool that it is made in. */
#ifndef RDA_SPACE_JETS_H
#define RDA_SPACE_JETS_H

#include "mesh/quadrature.h"
#include "space/charts.h"

/* A series is the Taylor coefficients of a function about each of RDA_LANES points, one for each of `terms`. */
typedef struct {
  const Basis *basis;
  Basis terms;
  int order;        /* of the highest derivative that is wanted */
  int span;         /* how many of the stored components take part in each true one */
  Lanes *xi;        /* [axis][term] */
  Lanes *monomials; /* [basis function][term] */
  Lanes *turning;   /* [true component][stored component][term], if the span is above 1 */
  Lanes *row;
} Jets;

/* For the derivatives numbered below `derivative_count`. */
bool jets_init(Jets *jets, const Basis *basis, int derivative_count, Pool *pool);

void jets_move(Jets *jets, int cell, const Quadrature *q, int first_point); /* to RDA_LANES points */

/* What each coefficient adds to a derivative of a component, as [stored component][basis function] for `span`
 * components from jets_first_stored. It lasts until the next call. */
const Lanes *jets_row(Jets *jets, int component, int derivative);
static inline int jets_first_stored(const Jets *jets, int component) { return component - component % jets->span; }

#endif
