/* Point loads. Each is an integral over the cells of Dirac's delta times something. Private to check/. */
#ifndef RDAC_CHECK_OUTPUTS_POINTS_H
#define RDAC_CHECK_OUTPUTS_POINTS_H

#include "check/checker.h"

Value delta_at(Evaluator *ev, const Builtin *self, Arguments arguments);
Expr *tested_points_as_integrals(Checker *k, Expr *e); /* for each at(...) of a test function */
void need_linear_deltas(Checker *k, Expr *integrand, bool is_over_cells);

#endif
