/* Modes of a curl operator where some cells have no mass, as the air round eddy currents has none.
 */
#ifndef RDAC_SOLVE_EIGEN_MASSLESS_H
#define RDAC_SOLVE_EIGEN_MASSLESS_H

#include "solve/linear/mode_set.h"

/* A faint mass in the cells where the given one vanishes. It is zero if there are none, or no others. */
Form mass_for_massless_cells(const Discrete *d, const Form *mass);

/* Takes its effect out of the eigenvalues. `whole` is the sum of both masses. */
void modes_remove_faint_mass(const Modes *modes, const RdaMatrix *faint, const RdaMatrix *whole);

#endif
