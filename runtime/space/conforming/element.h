/* The reference simplex of a conforming space: its basis functions, and the moments that determine a function.
 *
 * An entity is a vertex, edge, face or the cell, written as a mask of its vertices. Each DOF belongs to one, and its
 * function has no trace on any entity that does not contain that one. DOFs are numbered by rising masks. The pool that
 * an element is made in owns its arrays. */
#ifndef RDA_SPACE_CONFORMING_ELEMENT_H
#define RDA_SPACE_CONFORMING_ELEMENT_H

#include "space/basis.h"

enum { MAX_ENTITIES = 16 };
enum { SPARE_POINTS = 3 }; /* along an axis of an edge or face, beyond those that polynomials need: for boundary data */

typedef struct {
  double shares[4]; /* barycentric */
  double weight;    /* those of an entity add up to 1 */
} ElementPoint;

/* A DOF's moment is the sum, over its entity's points, of `tests` times the function's part along `direction`. */
typedef struct {
  int entity;
  double direction[3]; /* in xi; a scalar is its first component */
  const double *tests;
  const double *polynomial; /* in the basis: `tests` are its values times the weights */
} Moment;

typedef struct {
  const Basis *basis;
  int span; /* the components of a basis function: 1, or those of a covariant vector in xi */
  int entity_count, dof_count;
  int first_dof[MAX_ENTITIES + 1], first_point[MAX_ENTITIES + 1];
  int gradient_count[MAX_ENTITIES]; /* an entity's last DOFs are the gradients of its Lagrange functions, in order */
  ElementPoint *points;             /* an entity without DOFs has none */
  Moment *moments;

  double *weights;          /* [DOF][component][monomial] */
  double *from_moments;     /* [DOF][moment] */
  double *from_polynomials; /* [DOF][component][monomial]: the inverse of the weights, on the space */
} Element;

bool element_init(Element *element, RdaElement family, const Basis *basis, Pool *pool);

void element_monomials(const Element *e, const double shares[4], double *row); /* the basis at a point */

/* The vertices of the entities whose first DOFs span order 1. */
static inline int lowest_entity_size(const Element *e) { return e->span > 1 ? 2 : 1; }

static inline int entity_dof_count(const Element *e, int entity) {
  return e->first_dof[entity + 1] - e->first_dof[entity];
}

#endif
