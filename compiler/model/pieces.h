/* Finds the cells and faces on which quadrature misses a part of the data, and cuts them into pieces until it
 * does not. */
#ifndef RDAC_MODEL_PIECES_H
#define RDAC_MODEL_PIECES_H

#include "model/interfaces.h"

/* For the data in a form. All its integrals use the pieces, until the statement ends. It warns of what stays unsettled.
 */
void resolve_data(Model *m, const Form *form, StepsAhead steps);

bool has_only_gentle_data(Model *m, Expr *integrand); /* proved to have no step, no region and no narrow feature */

#endif
