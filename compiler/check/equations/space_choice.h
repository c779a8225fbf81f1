/* The space of an unknown that the script gives none. Private to check/. */
#ifndef RDAC_CHECK_EQUATIONS_SPACE_CHOICE_H
#define RDAC_CHECK_EQUATIONS_SPACE_CHOICE_H

#include "check/checker.h"

/* For the unknown that is being declared. Until the plan is settled it is one that any equation can be checked in. */
void choose_space(Checker *k, Unknown *u);
/* For all unknowns, in the place of `rda`. False, and nothing changes, unless all have that and can do with one. */
bool choose_conforming_spaces(Checker *k);

/* These add to a plan that is not settled. */
void note_space(Checker *k, const Unknown *u);
void note_reported_derivative(Checker *k, const Unknown *u, int order);
void note_needs(Checker *k, const Equation *e);
/* True if one of the two has no space yet, and is to get that which the script names for the other. */
bool note_same_kind(Checker *k, const Unknown *x, const Unknown *y);
void choose_curved_cells(const Checker *k, Domain *domain); /* their order, where the script names none */

#endif
