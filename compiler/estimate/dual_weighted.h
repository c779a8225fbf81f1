/* Answers an inquiry from the residuals of a solution. The inquiry's memory owns the answers. */
#ifndef RDAC_ESTIMATE_DUAL_WEIGHTED_H
#define RDAC_ESTIMATE_DUAL_WEIGHTED_H

#include "estimate/adjoint.h"
#include "estimate/examine.h"
#include "problem/inquiry.h"
#include "solve/linear/mode_set.h"

/* The residuum must have all cells. */
/* `left` is NULL, or the adjoint weight of the left mode, as [cell][part]. */
Indicators indicators_for_eigenvalue(const Examination *x, const Residuum *r, const double *left,
                                     const Inquiry *inquiry);
void indicators_for_hidden_modes(const Examination *x, const Modes *modes,
                                 Inquiry *inquiry); /* at the present lambda */
void indicators_for_values(const Examination *x, const Residuum *r,
                           Inquiry *inquiry); /* adds to those of other modes */
void indicators_for_goals(const Examination *x, const Residuum *r, Adjoint *adjoint, Inquiry *inquiry);

#endif
