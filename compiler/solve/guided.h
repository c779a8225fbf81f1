/* Multigrid for a split unknown. Private to solve/. */
#ifndef RDAC_GUIDED_H
#define RDAC_GUIDED_H

#include "solve/system.h"

bool guided_applies(const System *s);
bool guided_pays(const System *s);                  /* whether it is likely to beat a factorisation */
RdaStatus guided_solve(System *s, RdaError *error); /* assembles the matrix too */

#endif
