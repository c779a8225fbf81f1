/* Makes what the eigensolver has found into the modes of the script, and reviews them. Private to solve/. */
#ifndef RDAC_MODE_FINISH_H
#define RDAC_MODE_FINISH_H

#include "solve/mode_set.h"

/* Takes round-off and the gauge out of the eigenvalues, and gives each mode its size. */
void modes_polish(const Modes *modes, const RdaEigenSearch *search);
void warn_of_false_modes(const Modes *modes, Complex of_gradients);
void modes_settle_signs(const Modes *modes); /* the eigensolver's depend on the mesh, and `adapt` compares several */

#endif
