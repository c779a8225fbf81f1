/* Finds the sides that a script has left open by naming only others. Private to check/. */
#ifndef RDAC_CHECK_EQUATIONS_SIDES_H
#define RDAC_CHECK_EQUATIONS_SIDES_H

#include "check/checker.h"

void mark_unnamed_sides(Checker *k, const Equation *e); /* in the boundary data of its operator terms */

#endif
