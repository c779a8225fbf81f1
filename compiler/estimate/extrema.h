/* The places that may hold a maximum in truth, though another leads on this mesh. */
#ifndef RDAC_ESTIMATE_EXTREMA_H
#define RDAC_ESTIMATE_EXTREMA_H

#include "estimate/examine.h"

/* NULL if the goal has no extreme of the unknowns. Otherwise, for each cell, by how much it would change if the extreme
 * were there. The residuum must have all cells. */
double *competing_extrema(const Examination *x, const Residuum *r, Expr *goal, Arena *owner);

#endif
