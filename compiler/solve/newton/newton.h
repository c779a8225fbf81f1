/* Newton's method, and its first guess. */
#ifndef RDAC_SOLVE_NEWTON_NEWTON_H
#define RDAC_SOLVE_NEWTON_NEWTON_H

#include "discretise/system.h"

/* newton.c */
void solve_by_newton(System *s); /* from the unknowns' present values, into the system's solution */
/* Sets the unknowns to x, and the load to minus the residual there. `finite` is as for assemble_vector. */
void load_at(System *s, const double *x, bool *finite);

/* extension.c. An easier equation for Newton's method to start on, whose tables go on past their ends. */
bool has_extension(System *s);  /* false if that would be the system's own equation */
void swap_extension(System *s); /* its kernels and the system's own change places */

#endif
