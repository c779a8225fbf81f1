/* Moves values between a slot's field and the nodes of a space. Images of other nodes are zero in the vectors. */
#ifndef RDAC_MODEL_DOFS_H
#define RDAC_MODEL_DOFS_H

#include "model/model.h"

/* `is_complex` says that the vector holds pairs. A real field then takes their real parts. */
RdaConstraintMap constraint_map(Model *m, const Unknown *u, bool is_complex);
void field_from_nodes(Model *m, int slot, RdaConstraintMap rows, const double *values);
void field_to_nodes(Model *m, int slot, RdaConstraintMap rows, double *values);
int64_t unknown_count(Model *m, const Unknown *u); /* of numbers, real or complex, and without images */

#endif
