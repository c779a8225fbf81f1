/* Whether an equation suits the conforming spaces of its unknowns. Private to check/. */
#ifndef RDAC_CHECK_EQUATIONS_SUITABILITY_H
#define RDAC_CHECK_EQUATIONS_SUITABILITY_H

#include "check/checker.h"

void check_operator_term(Checker *k, const OperatorTerm *op);
void check_spaces_suit(Checker *k, const Equation *e); /* fails, or warns */
void review_gradients(Checker *k, const Equation *e);  /* warns if a space holds too few of them for curls */

#endif
