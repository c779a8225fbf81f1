/* Private to solve/. */
#ifndef RDAC_RIGID_H
#define RDAC_RIGID_H

#include "solve/discrete.h"

/* Rollers all round a circle or a sphere leave a rotation open. The error of the curved cells holds it just enough that
 * no solver finds the matrix singular, so this warns of it. */
void warn_of_free_rotation(const Discrete *d);

#endif
