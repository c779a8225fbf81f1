/* Reading a field: the polynomials that a space's map gave, which no longer depend on its nodes. The field owns what
 * these functions return. */
#ifndef RDA_FIELD_H
#define RDA_FIELD_H

#include "space/basis.h"

const Basis *field_basis(const RdaField *field);
int field_components(const RdaField *field);

/* [component][basis function] inside a cell (face -1) or on one of its faces; NULL where the field is zero. */
const double *field_polynomials(const RdaField *field, int cell, int face);

#endif
