/* Estimates the error of a solved system, for its summary, for `indicator` and for an inquiry. Where
 * that cannot be done, as for data without a derivative, there is no estimate and no error. */
#ifndef RDAC_ESTIMATE_ESTIMATE_H
#define RDAC_ESTIMATE_ESTIMATE_H

#include "problem/inquiry.h"
#include "solve/linear/mode_set.h"

/* `given` is the equation as it was checked, and `modes` is NULL for a solution. The unknowns must be that solution or
 * the first mode, and stay so. An inquiry with goals may use up the system's solver. */
void estimate_error(System *s, const Equation *given, const Modes *modes, Inquiry *inquiry);

#endif
