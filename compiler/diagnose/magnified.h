/* A check of curl problems whose term c*u is slight, as where air is given a trace of conductivity.
 */
#ifndef RDAC_DIAGNOSE_MAGNIFIED_H
#define RDAC_DIAGNOSE_MAGNIFIED_H

#include "discretise/system.h"

void warn_of_magnified_part(const System *s, double share, const char *why);
void warn_of_magnified_gradients(System *s); /* after a solve and its review, with its solver */

#endif
