/* The one test of whether a problem with a null space has a solution. */
#ifndef RDAC_BALANCE_H
#define RDAC_BALANCE_H

#include "solve/system.h"

void check_compatibility(System *s); /* it must be solved */

#endif
