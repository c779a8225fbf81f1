/* Bernstein polynomials on one face, written in the monomials of its cell.
 *
 * Each belongs to a point of a lattice on the face. Along an edge only those of its own points are not zero, so faces
 * that share their coefficients there join continuously. */
#ifndef RDA_SPACE_TRACE_LATTICE_H
#define RDA_SPACE_TRACE_LATTICE_H

#include "mesh/quadrature.h"
#include "space/basis.h"

enum { MAX_LATTICE_POINTS = 21 }; /* of a triangle at its highest degree */

typedef struct {
  int count;
  double weights[MAX_LATTICE_POINTS][4]; /* of the face's DOFs in each point */
} Lattice;

/* Work space, which lives in the pool that it is made in. */
typedef struct {
  const RdaMesh *mesh;
  const Basis *basis;
  Basis planar;
  int degree;
  Quadrature q;
  double *table, *values, *fitted, *room;
} LatticeFitter;

/* The highest degree up to `wanted` that the mesh's faces can carry, and the order of the monomials that it needs. */
int lattice_degree(const RdaMesh *mesh, int wanted, int *order);
Lattice lattice_points(const Face *face, int degree);

bool lattice_fitter_init(LatticeFitter *fitter, const RdaMesh *mesh, const Basis *basis, int degree, Pool *pool);
void lattice_fit(LatticeFitter *fitter, const Face *face, double *fit); /* [point][basis function] */

#endif
