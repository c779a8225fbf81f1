/* A goal is a number made of integrals and point values of fields. */
#ifndef RDAC_MODEL_GOALS_H
#define RDAC_MODEL_GOALS_H

#include "model/model.h"

Expr *goal_of_number(Algebra *a, Expr *number);            /* a real one that stands for it; the others need that */
Exprs goal_parts(Algebra *a, Expr *goal);                  /* its outermost integrals and point values */
double goal_sensitivity(Model *m, Expr *goal, Expr *part); /* its derivative by one of those */

/* What it would be if nothing in it cancelled, and each point value were a usual one. */
double goal_size_of_terms(Model *m, Expr *e);

/* For errors of either sign in each cell or face, which may cancel or add up: adds to each cell its share in the likely
 * size of their sum, times the factor, and returns that. */
double add_signed_errors(const Model *m, RdaMeasure measure, const double *each, double factor, double *errors);

/* Adds to each cell its share in the error of integrating what is no polynomial in the fields, and returns the sum. */
double goal_quadrature_error(Model *m, Expr *goal, double *errors);

/* NULL, or what each cell gives to it by integrals that are not linear in derivatives of the fields. In the scratch. */
const double *goal_energies(Model *m, Expr *goal);

Expr *peak_formula(const Expr *node, Expr *value);     /* its measured value, without the condition on its place */
Expr *peak_as_point_value(Model *m, const Expr *node); /* one that changes with the fields as the peak does */

#endif
