/* What the user should know of an operator's boundary conditions and coefficients on this mesh. */
#ifndef RDAC_DIAGNOSE_BOUNDARY_H
#define RDAC_DIAGNOSE_BOUNDARY_H

#include "forms/scheme.h"
#include "model/model.h"

const char *face_group_text(const Model *m, int face); /* NULL, or a group that holds it, as a script would say it */

void review_boundary(Model *m, Evaluator *ev, const Scheme *scheme, Location at);
void warn_of_changing_sign(Model *m, const Scheme *scheme, Location at); /* of a stiffness that the solution has set */

#endif
