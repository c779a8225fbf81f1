/* The gradients in an edge space, which a search for modes leaves out. */
#ifndef RDAC_SOLVE_EIGEN_GRADIENTS_H
#define RDAC_SOLVE_EIGEN_GRADIENTS_H

#include "discretise/system.h"

/* Whether the equation is for one unknown in edge, and all gradients that vanish on the boundary are proved to be modes
 * with one eigenvalue. */
bool has_gradient_modes(const Discrete *d, const Form *pencil);

/* The same, but only that they are modes with the eigenvalue 0, whatever the terms in lambda do to them. */
bool has_gradients_at_rest(const Discrete *d, const Form *pencil);

RdaSolver *solver_for_gradients(const Discrete *d, const Form *mass); /* in the model's scratch */

#endif
