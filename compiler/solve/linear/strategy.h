/* How a linear system is solved: by the first rule that works, whole or in blocks, and then corrected. */
#ifndef RDAC_SOLVE_LINEAR_STRATEGY_H
#define RDAC_SOLVE_LINEAR_STRATEGY_H

#include "discretise/system.h"

/* strategy.c. Gets a system its solver. Assembles and factorises, and with a load solves too. It may raise the
 * penalties. False if the matrix is singular. A matrix after the first may be solved with older factors, to that
 * relative tolerance. */
bool system_start(System *s, double tolerance);

/* auxiliary.c. Conjugate gradients in blocks, with multigrid for an auxiliary operator in the place of the first. */
RdaStatus solve_in_blocks(System *s, RdaError *error); /* assembles the matrix too */

/* corrections.c. Takes the effect of a regulariser out of a solution. */
void apply_regulariser(const System *s, const double *x,
                       double *y);         /* y = R x, with R all that was added to the matrix */
const double *correct_solution(System *s); /* NULL, or the gradient that a faint mass has needed to meet the load */
double source_round_off(const System *s);  /* relative to the solution */

/* unmet_load.c. From now on the load lacks what has driven that gradient. The stiffness must be one that jumps. */
void leave_out_unmet_load(System *s, const double *drift);

/* The L2 norm of the first unknown. It may leave the vector in the unknowns. */
double field_size(const System *s, const double *vector);

#endif
