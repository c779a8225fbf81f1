/* Moves values between a slot's field and the DOFs of a space. Periodic copies of other DOFs are zero in the vectors.
 */
#ifndef RDAC_MODEL_DOFS_H
#define RDAC_MODEL_DOFS_H

#include "model/model.h"

/* `is_complex` says that the vector holds pairs. A real field then takes their real parts. */
RdaConstraintMap periodic_map(Model *m, const Unknown *u, bool is_complex);
void field_from_dofs(Model *m, int slot, RdaConstraintMap rows, const double *values);
void field_to_dofs(Model *m, int slot, RdaConstraintMap rows, double *values);
int64_t unknown_count(Model *m, const Unknown *u); /* of numbers, real or complex, and without periodic copies */

#endif
