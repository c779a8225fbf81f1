/* The iterative solver for a definite matrix of one conforming unknown. It borrows the matrix. */
#ifndef RDA_TWO_LEVEL_H
#define RDA_TWO_LEVEL_H

#include "solve/backend.h"

Backend *two_level_create(const RdaMatrix *matrix, RdaError *error);
bool two_level_pays(const RdaMatrix *matrix); /* whether it is likely to beat CHOLMOD on a second-order equation */

#endif
