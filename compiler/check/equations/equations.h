/* Checks of the statements that solve. */
#ifndef RDAC_CHECK_EQUATIONS_EQUATIONS_H
#define RDAC_CHECK_EQUATIONS_EQUATIONS_H

#include "check/checker.h"

/* equations.c. The equation of a solve, eigen or evolve statement. Private to check/. From the statement's own, or else
 * from the declared operator. `targets` gets its unknowns. */
Equation equation_of(Checker *k, const Tree *statement, Purpose purpose, Targets *targets);

/* sides.c. Finds the sides that a script has left open by naming only others. Private to check/. */
void mark_unnamed_sides(Checker *k, const Equation *e); /* in the boundary data of its operator terms */

/* targets.c. Which unknowns a statement is about. Private to check/. */
Targets targets_of_equation(Checker *k, const Tree *equation);
Targets targets_of_operator(Checker *k);

/* suitability.c. Whether an equation suits the conforming spaces of its unknowns. Private to check/. */
void check_operator_term(Checker *k, const OperatorTerm *op);
void check_spaces_suit(Checker *k, const Equation *e); /* fails, or warns */
void review_gradients(Checker *k, const Equation *e);  /* warns if a space holds too few of them for curls */

void note_solved(Checker *k, const Equation *e, const Targets *targets); /* actions.c */

#endif
