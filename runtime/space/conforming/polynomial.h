/* Exact arithmetic on the polynomials of the reference simplex, for this folder alone. */
#ifndef RDA_SPACE_CONFORMING_POLYNOMIAL_H
#define RDA_SPACE_CONFORMING_POLYNOMIAL_H

#include "space/basis.h"

enum {
  MOST_MONOMIALS = (RDA_MAX_CONFORMING_ORDER + 1) * (RDA_MAX_CONFORMING_ORDER + 2) * (RDA_MAX_CONFORMING_ORDER + 3) / 6
};

typedef struct {
  double terms[MOST_MONOMIALS]; /* in the basis */
} Polynomial;

typedef struct {
  double of_vertex[4]; /* a sum of the barycentric coordinates */
} Linear;

typedef struct {
  int mask, dim, vertices[4];
} Entity;

Entity entity_of(int mask);

Linear barycentric(int vertex);
static inline double slope_of(const Linear *l, int axis) { return l->of_vertex[axis + 1] - l->of_vertex[0]; }
Polynomial polynomial_times(const Basis *basis, const Polynomial *p, Linear l); /* must stay within the basis */

/* These are orthogonal on the entity, with the product of its coordinates for the weight. They are ordered by degree.
 */
int orthogonal_count(const Entity *entity, int degree); /* of those up to it */
Polynomial polynomial_orthogonal(const Basis *basis, const Entity *entity, int index);

#endif
