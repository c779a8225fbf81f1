/* Answers an inquiry from the residuals of a solution. The inquiry's memory owns the answers. */
#ifndef RDAC_ESTIMATE_DUAL_WEIGHTED_H
#define RDAC_ESTIMATE_DUAL_WEIGHTED_H

#include "problem/inquiry.h"
#include "estimate/adjoint.h"
#include "estimate/examine.h"
#include "solve/linear/mode_set.h"

/* The residuum must have all cells. */
/* `left` is NULL, or the roughness of the left mode, as [cell][part]. */
Blame blame_for_eigenvalue(const Examination *x, const Residuum *r, const double *left, const Inquiry *inquiry);
void blame_for_hidden_modes(const Examination *x, const Modes *modes, Inquiry *inquiry); /* at the present lambda */
void blame_for_values(const Examination *x, const Residuum *r, Inquiry *inquiry); /* adds to those of other modes */
void blame_for_goals(const Examination *x, const Residuum *r, Adjoint *adjoint, Inquiry *inquiry);

#endif
