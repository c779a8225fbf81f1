/* The fluxes of the other terms in an equation that has a scheme. A natural condition is on the total of all. */
#ifndef RDAC_FORMS_FLUXES_H
#define RDAC_FORMS_FLUXES_H

#include "forms/scheme.h"

/* The index of the trace that holds the value of that unknown, or for curls its tangential part; -1 if there is none.
 */
int trace_for_fluxes(Algebra *a, const Scheme *scheme, int place);

/* For the cell terms in first derivatives of the scheme's test function number `place`, which must have such a trace.
 * Adds their face terms to `terms`, unless those see its jumps already. True if they would need more than that. */
bool add_missing_fluxes(Evaluator *ev, const Scheme *scheme, int place, Form *terms);

/* Builds a scheme with the test functions of `leader`, whose flux counts in the natural conditions of that. It is of
 * the same unknown, or with `is_across` of another. False if it has a trace that the leader has not. */
bool scheme_build_beside(Evaluator *ev, const Problem *problem, const Scheme *leader, bool is_across, Scheme *scheme);

bool sees_jumps(Algebra *a, Expr *inner, const Selection *test); /* of those test functions, and not only their means */

#endif
