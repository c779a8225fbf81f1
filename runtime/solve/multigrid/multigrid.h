/* Multigrid for a symmetric definite matrix of one unknown, whose space has coarse levels. */
#ifndef RDA_SOLVE_MULTIGRID_MULTIGRID_H
#define RDA_SOLVE_MULTIGRID_MULTIGRID_H

#include "solve/backend.h"

Backend *multigrid_create(const RdaMatrix *matrix, RdaError *error); /* the caller owns it */
bool multigrid_pays(const RdaMatrix *matrix);                        /* whether it is likely to beat CHOLMOD */

#endif
