/* The reference coordinates xi of each simplex, in which a conforming space is the same on all cells.
 *
 * On a straight cell they are an affine frame, so polynomials stay polynomials. A curved cell is *non-affine*: xi is
 * then the inverse of its map, and derivatives need the chain rule of jets.h. The pool that charts are made in owns
 * them. */
#ifndef RDA_SPACE_CHARTS_H
#define RDA_SPACE_CHARTS_H

#include "space/basis.h"

/* A number at each of some points. */
typedef double Lanes __attribute__((vector_size(RDA_LANES * sizeof(double)), may_alias));

/* xi[c] is the barycentric coordinate of vertex c + 1, less its value at the centre. */
typedef struct {
  int vertices[4]; /* in an order on which all cells agree */
  Frame frame;     /* of the straight simplex with those vertices */
  double edges[9]; /* row c runs from vertex 0 to vertex c + 1 */
  const double
      *map; /* NULL, or of a non-affine cell the offset and tangents of ChartPoints, as polynomials in map_basis */
} Chart;

struct Charts {
  const RdaMesh *mesh;
  Chart *of_cell;
  Basis map_basis;
  bool any_nonaffine;
  bool covariant; /* a vector follows the map as a gradient does; it is stored as it is on the straight simplex */
};

/* Each cell's vertices are sorted by `ranks`, which has a distinct number for each. False if the pool fails. */
bool charts_init(Charts *charts, const RdaMesh *mesh, const int *ranks, bool covariant, Pool *pool);

static inline bool basis_has_nonaffine_cells(const Basis *basis) {
  return basis->charts && basis->charts->any_nonaffine;
}
static inline bool basis_is_nonaffine(const Basis *basis, int cell) {
  return basis->charts && basis->charts->of_cell[cell].map;
}

int charts_find_fold(const Charts *charts); /* a cell whose map has no inverse, or -1 */

typedef struct {
  Lanes offset[3];      /* from the centre of the frame */
  Lanes tangents[3][3]; /* [c]: the derivative of the point along xi[c] */
  Lanes normals[3][3];  /* [c]: the gradient of xi[c] */
} ChartPoints;

void chart_place(const Charts *charts, int cell, const Lanes xi[3], ChartPoints *points);
/* The inverse: finds xi for the offsets. It is not a number where the map cannot be inverted. */
void chart_locate(const Charts *charts, int cell, const Lanes offset[3], Lanes xi[3], ChartPoints *points);

/* Multiplies `length` vectors by the matrix or its transpose. Component a of vector i is data[a * stride + i]. */
void turn_vectors(int dim, const double matrix[9], bool transposed, double *data, ptrdiff_t length, ptrdiff_t stride);

#endif
