/* An easier equation for Newton's method to start on, whose tables go on past their ends. */
#ifndef RDAC_SOLVE_NEWTON_EXTENSION_H
#define RDAC_SOLVE_NEWTON_EXTENSION_H

#include "discretise/system.h"

bool has_extension(System *s);  /* false if that would be the system's own equation */
void swap_extension(System *s); /* its kernels and the system's own change places */

#endif
