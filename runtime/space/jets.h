/* The derivatives of a basis at points, also where its cell is non-affine. One a thread; it borrows the basis, and
 * lives in the pool that it is made in.
 *
 * A covariant vector mixes its stored components. So they go in *groups* of `span`, which for other fields is 1. */
#ifndef RDA_SPACE_JETS_H
#define RDA_SPACE_JETS_H

#include "mesh/quadrature.h"
#include "space/charts.h"

/* A series is the Taylor coefficients in xi of a function about each of RDA_LANES points, one for each of `terms`. */
typedef struct {
  const Basis *basis;
  Basis terms;
  int order, count; /* of the highest derivative that is wanted, and of all up to that */
  int span;
  Lanes *monomials, *map_monomials; /* values */
  Lanes *tangents, *normals;        /* [axis of xi][axis of x][term]: the Jacobian matrix and its inverse */
  Lanes *turning;                   /* [true component][stored component][term], if the span is above 1 */
  Lanes *chain;                     /* [derivative in x][term]: what each term of a series adds to it */
  Lanes *field;                     /* [component][term] */
  Lanes *room;                      /* for the series of two groups */
  Lanes *factors;                   /* [component of a group][derivative], for jets_apply */
} Jets;

/* For the derivatives numbered below `derivative_count`. Those above the order of the basis count as zero. */
bool jets_init(Jets *jets, const Basis *basis, int derivative_count, Pool *pool);

void jets_move(Jets *jets, int cell, const Quadrature *q, int first_point); /* to RDA_LANES points */

/* A field's polynomials on the cell, as [component][basis function]; and then its derivatives at the points. */
void jets_take_field(Jets *jets, const double *polynomials, int components);
void jets_read(const Jets *jets, int component, int derivative, double values[RDA_LANES]);

/* A differential operator on one group is summed up in the factors. Its derivatives are below `count`. */
static inline Lanes *jets_factor(const Jets *jets, int component, int derivative) {
  return &jets->factors[component % jets->span * jets->count + derivative];
}

/* Applies it, up to the derivatives of that order, and clears it. The result for basis function k in stored component c
 * of the group goes to row[c * component_stride + k * stride]. */
void jets_apply(Jets *jets, int order, Lanes *row, ptrdiff_t component_stride, ptrdiff_t stride);

#endif
