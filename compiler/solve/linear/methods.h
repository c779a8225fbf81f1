/* The runtime's solvers, applied to a system. The model's scratch owns each solver. */
#ifndef RDAC_SOLVE_LINEAR_METHODS_H
#define RDAC_SOLVE_LINEAR_METHODS_H

#include "discretise/system.h"

RdaSolver *solver_create(Model *m, const RdaMatrix *matrix, RdaMethod method, RdaError *error);

/* Makes this the system's solver, and with `solves` also solves for its load, if it has one. */
RdaStatus attempt_method(System *s, RdaMethod method, bool solves, RdaError *error);

/* These four use the solver at hand. If that is multigrid by rdac's own choice, and fails, a factorisation takes its
 * place for good. */
void solve_for_load(System *s, double *solution);
void solve_for_correction(System *s, const double *load, double *correction);
const double *solve_for_form(System *s, const Form *load); /* with the held unknowns at rest; in the scratch */
double solution_round_off(System *s);                      /* relative to it */

void fail_if_round_off(const System *s); /* for a matrix that has failed, if that is the likeliest cause */
_Noreturn void fail_singular(const System *s);

/* Assembles the matrix anew and solves to a relative tolerance, with what the solver knows of the last one. */
bool can_update(const System *s);
RdaStatus attempt_update(System *s, double tolerance, RdaError *error);

#endif
