/* Which unknowns a statement is about. Private to check/. */
#ifndef RDAC_CHECK_EQUATIONS_TARGETS_H
#define RDAC_CHECK_EQUATIONS_TARGETS_H

#include "check/checker.h"

Targets targets_of_equation(Checker *k, const Tree *equation);
Targets targets_of_operator(Checker *k);

#endif
