/* Takes the effect of a regulariser out of a solution. */
#ifndef RDAC_SOLVE_LINEAR_CORRECTIONS_H
#define RDAC_SOLVE_LINEAR_CORRECTIONS_H

#include "discretise/system.h"

void apply_regulariser(const System *s, const double *x,
                       double *y); /* y = R x, with R all that was added to the matrix */
void correct_solution(System *s);
double source_round_off(const System *s); /* relative to the solution */

/* The L2 norm of the first unknown. It may leave the vector in the unknowns. */
double field_size(const System *s, const double *vector);

#endif
