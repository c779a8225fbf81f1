/* The one differentiator. It serves manufactured sources, derivatives of unknowns, the parting of forms into terms
 * and Newton's method. */
#ifndef RDAC_ALGEBRA_DERIVE_H
#define RDAC_ALGEBRA_DERIVE_H

#include "algebra/expr.h"

Expr *expr_derive(Algebra *a, Expr *e, int axis); /* along a coordinate, or AXIS_TIME */

/* Picks leaves by kind, as a mask of USES bits, and by the field that they read. With USES_INTEGRAL, whole integrals
 * that hold such leaves count as leaves. */
typedef struct {
  unsigned kinds;
  int count; /* 0: any field */
  int fields[RDA_MAX_UNKNOWNS];
} Selection;

bool selection_has(const Selection *s, const Expr *e);

typedef struct {
  Expr *leaf, *slope;
} Partial;

typedef struct Partials {
  Partial *items;
  int count, capacity;
} Partials;

/* The nonzero derivatives with respect to the selected leaves, in the order in which those were made. */
const Partials *expr_partials(Algebra *a, Expr *e, const Selection *s);

/* The degree as a polynomial in the selected leaves, or infinity. */
double expr_degree_in(Algebra *a, Expr *e, const Selection *s);
/* The degree in space on one cell, or infinity. `orders` has each field's. */
double expr_spatial_degree(Algebra *a, Expr *e, const int *orders);

#endif
