/* Solves with the adjoint of a solved system, for the fields that weigh each source by its effect on a number.
 * The model's scratch owns it. */
#ifndef RDAC_ESTIMATE_ADJOINT_H
#define RDAC_ESTIMATE_ADJOINT_H

#include "discretise/system.h"

typedef struct Adjoint Adjoint;

void factorise_adjoint(System *s); /* turns a copy of a system into its adjoint, and releases its solver */

Adjoint *adjoint_create(System *s);         /* takes its solver over */
const int *adjoint_slots(const Adjoint *a); /* of the fields, one for each of the system's unknowns */
bool adjoint_solve(Adjoint *a, Expr *goal); /* false if the goal does not change with the unknowns here */
double adjoint_size(const Adjoint *a);      /* of the last solution, as solution_size has it */

Expr *sizes_of_unknowns(const System *s); /* a goal whose error is the sum of the relative errors of their norms */

#endif
