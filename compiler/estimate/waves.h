/* What the coefficients of an eigenproblem say of its modes, whether or not a search has found them.
 */
#ifndef RDAC_ESTIMATE_WAVES_H
#define RDAC_ESTIMATE_WAVES_H

#include "estimate/examine.h"

/* 1 in each cell that is too coarse for a wave of the present lambda, and else 0. A mode that lives there, as in a
 * narrow well, leaves no trace in the residuals of the others. `size` is what an error of lambda is judged against. The
 * model's scratch owns it. */
const double *cells_that_may_hide_modes(const Examination *x, double size);

double eigenvalue_of_longest_wave(const Examination *x); /* roughly, in size; 0 if it is not known */

#endif
