/* The steps of an eigenproblem that modes.c takes before and after its search. */
#ifndef RDAC_SOLVE_EIGEN_MODES_H
#define RDAC_SOLVE_EIGEN_MODES_H

#include "solve/linear/mode_set.h"

/* gradients.c. The gradients in an edge space, which a search for modes leaves out. Whether the equation is for one
 * unknown in edge, and all gradients that vanish on the boundary are proved to be modes with one eigenvalue. */
bool has_gradient_modes(const Discrete *d, const Form *pencil);

/* The same, but only that they are modes with the eigenvalue 0, whatever the terms in lambda do to them. */
bool has_gradients_at_rest(const Discrete *d, const Form *pencil);

RdaSolver *solver_for_gradients(const Discrete *d, const Form *mass); /* in the model's scratch */

/* massless.c. Modes of a curl operator where some cells have no mass, as the air round eddy currents has none. A faint
 * mass in the cells where the given one vanishes. It is zero if there are none, or no others. */
Form mass_for_massless_cells(const Discrete *d, const Form *mass);

/* Takes its effect out of the eigenvalues. `whole` is the sum of both masses. */
void modes_remove_faint_mass(const Modes *modes, const RdaMatrix *faint, const RdaMatrix *whole);

/* left_modes.c. The modes of the adjoint problem. They weigh what a residual does to an eigenvalue, and under a strong
 * flow they lie upstream, where the modes themselves are next to nothing. The model's scratch owns them. */
typedef bool Searcher(const RdaEigenSearch *search, RdaModes *modes, RdaError *error);

/* One for each mode, whose product with it and the mass is 1; or NULL if the modes are their own. The search is the one
 * that has found them, and the forms are those of its matrices. */
const Modes *left_modes(const Modes *modes, Searcher *searcher, RdaEigenSearch search, const Form *mass,
                        const Form *curvature);

/* mode_finish.c. Makes what the eigensolver has found into the modes of the script, and reviews them. Takes round-off
 * and the gauge out of the eigenvalues, and gives each mode its size. */
void modes_polish(const Modes *modes, const RdaEigenSearch *search);
/* For each polished mode, the energy that moves its eigenvalue by one: 1 where lambda has no square. In the scratch. */
const double *modes_inertias(const Modes *modes, const RdaEigenSearch *search);
void warn_of_false_modes(const Modes *modes, Complex of_gradients);
/* For a quadratic `pencil`, while the search still has its curvature. */
void warn_of_modes_at_rest(const Modes *modes, const Form *pencil, const RdaEigenSearch *search);
void modes_settle_signs(const Modes *modes); /* the eigensolver's depend on the mesh, and `adapt` compares several */

#endif
