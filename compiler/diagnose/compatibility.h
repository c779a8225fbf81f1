/* The one test of whether a problem with a null space has a solution. */
#ifndef RDAC_DIAGNOSE_COMPATIBILITY_H
#define RDAC_DIAGNOSE_COMPATIBILITY_H

#include "discretise/system.h"

void check_compatibility(System *s); /* it must be solved */

#endif
