/* Makes what the eigensolver has found into the modes of the script, and reviews them. */
#ifndef RDAC_SOLVE_EIGEN_MODE_FINISH_H
#define RDAC_SOLVE_EIGEN_MODE_FINISH_H

#include "solve/linear/mode_set.h"

/* Takes round-off and the gauge out of the eigenvalues, and gives each mode its size. */
void modes_polish(const Modes *modes, const RdaEigenSearch *search);
/* For each polished mode, the energy that moves its eigenvalue by one: 1 where lambda has no square. In the scratch. */
const double *modes_inertias(const Modes *modes, const RdaEigenSearch *search);
void warn_of_false_modes(const Modes *modes, Complex of_gradients);
/* For a quadratic `pencil`, while the search still has its curvature. */
void warn_of_modes_at_rest(const Modes *modes, const Form *pencil, const RdaEigenSearch *search);
void modes_settle_signs(const Modes *modes); /* the eigensolver's depend on the mesh, and `adapt` compares several */

#endif
