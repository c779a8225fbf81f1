/* Answers an inquiry from the residuals of a solution. Private to solve/. The inquiry's memory owns the answers. */
#ifndef RDAC_BLAME_H
#define RDAC_BLAME_H

#include "problem/inquiry.h"
#include "solve/adjoint.h"
#include "solve/examine.h"

/* The residuum must have all cells. */
Blame blame_for_eigenvalue(const Examination *x, const Residuum *r, const Inquiry *inquiry);
void blame_for_values(const Examination *x, const Residuum *r, Inquiry *inquiry); /* adds to those of other modes */
void blame_for_goals(const Examination *x, const Residuum *r, Adjoint *adjoint, Inquiry *inquiry);

#endif
