/* The equation of a solve, eigen or evolve statement. Private to check/. */
#ifndef RDAC_CHECK_EQUATIONS_EQUATIONS_H
#define RDAC_CHECK_EQUATIONS_EQUATIONS_H

#include "check/checker.h"

/* From the statement's own, or else from the declared operator. `targets` gets its unknowns. */
Equation equation_of(Checker *k, const Tree *statement, Purpose purpose, Targets *targets);

#endif
