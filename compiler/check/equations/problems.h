/* Describes the problem of an operator, from what the script has declared. Private to check/. */
#ifndef RDAC_CHECK_EQUATIONS_PROBLEMS_H
#define RDAC_CHECK_EQUATIONS_PROBLEMS_H

#include "check/checker.h"

/* The fields that an operator acts on, and the test functions that go with them. */
typedef struct {
  int count;
  int slots[RDA_MAX_UNKNOWNS];                  /* of the fields: each an unknown's own, or a copy of it */
  const UnknownState *owners[RDA_MAX_UNKNOWNS]; /* those unknowns, whose conditions count */
  const Unknown *tested[RDA_MAX_UNKNOWNS];
} Cast;

Cast cast_of_targets(const Targets *targets);

Problem *describe_fields(Checker *k, const Equation *e, const Cast *cast); /* all but operator, source and penalty */
Problem *describe_declared(Checker *k, Equation *e, const Targets *targets);

/* Gives the problem its operator, and the equation the sheets in its coefficients, times the factor. */
void take_operator_of(Checker *k, Equation *e, Problem *p, const Value *operator, Expr * factor);

/* `inertia` gets the coefficients of its terms dt and dt^2, or NULL where it has none. */
Value without_terms_in_time(Algebra *a, const Value *operator, Expr * inertia[TIME_ORDERS]);

#endif
