/* Private to solve/. */
#ifndef RDAC_RIGID_H
#define RDAC_RIGID_H

#include "solve/system.h"

/* Rollers all round a circle or a sphere leave a rotation open. The error of the curved cells holds it just enough that
 * no solver finds the matrix singular, so this warns of it. */
void warn_of_free_rotation(const Discrete *d);

/* On a part of such a surface the same error holds back a motion that should be free, such as the twist of a shaft in a
 * sleeve. This warns of that after a solve, with its solver, or for the first mode. */
void warn_of_dragging_rollers(System *s);

#endif
