/* Checks of what a script writes and draws. */
#ifndef RDAC_CHECK_OUTPUTS_OUTPUTS_H
#define RDAC_CHECK_OUTPUTS_OUTPUTS_H

#include "check/options.h"

/* fields.c. Gathers the fields that a file or a picture is to hold. Private to check/. */
Value add_field(Checker *k, Fields *fields, const char *name, Value value);
Value add_argument(Checker *k, Fields *fields, const Tree *argument); /* by its name, or else by its text */
void add_unknowns_with_values(Checker *k, Fields *fields, int most);
void need_some_field(Checker *k, const Fields *fields, Location at); /* if there are unknowns */

void take_real_parts(Checker *k, Fields *frames, int count);
void take_moduli(Checker *k, Fields *fields, bool of_each_item); /* of those that are complex */

/* graphs.c. Curves: fields along a line, and numbers over a sweep or a history. Private to check/. */
void check_profile(Checker *k, const Tree *statement, const Request *r, Checked *checked); /* of `write` or `plot` */
void check_curves(Checker *k, const Request *r, Checked *checked);

/* points.c. Point loads. Each is an integral over the cells of Dirac's delta times something. Private to check/. */
Value delta_at(Evaluator *ev, const Builtin *self, Arguments arguments);
Expr *tested_points_as_integrals(Checker *k, Expr *e); /* for each at(...) of a test function */
void need_linear_deltas(Checker *k, Expr *integrand, bool is_over_cells);

#endif
