/* Reading a field: the polynomials that a space's map gave, which no longer depend on its DOFs. The field owns what
 * these functions return. */
#ifndef RDA_SPACE_FIELD_H
#define RDA_SPACE_FIELD_H

#include "mesh/locator.h"
#include "space/basis.h"

const Basis *field_basis(const RdaField *field);
int field_components(const RdaField *field);
const Locator *field_locator(const RdaField *field); /* of its mesh; NULL unless it is lent to others */

/* [component][basis function] inside a cell (face -1) or on one of its faces; NULL where the field is zero. */
const double *field_polynomials(const RdaField *field, int cell, int face);

/* A distributed field can be read only on the cells that it holds, and on those of its last fetch, until it changes.
 * All ranks fetch together, each with its own marks, or with NULL if it had no memory for them. */
bool field_holds(const RdaField *field, int cell);
bool field_fetch(const RdaField *field, const bool *cells, RdaError *error);

#endif
