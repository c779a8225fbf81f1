/* Integration by parts, which finds the strong form and the fluxes of an equation that was given only as a form. The
 * algebra's context owns the results. */
#ifndef RDAC_FORMS_STRONG_H
#define RDAC_FORMS_STRONG_H

#include "forms/form.h"
#include "meaning/value.h"

enum { MAX_NORMAL_ORDER = 4 };

/* What multiplies each derivative along the normal, from the 0th, of one test function on a face. */
typedef struct {
  Value of[MAX_NORMAL_ORDER];
} Fluxes;

/* What multiplies the test function once an integrand's derivatives are taken off it. It has no side. */
Value strong_form(Algebra *a, Expr *integrand, const Value *test);
Value plain_factor(Algebra *a, Expr *integrand, const Value *test); /* the same of only the terms that have none */

/* On the face of the cell at hand: what that leaves there of the cell integrand, with the terms of the face's own. The
 * face is taken to be flat. */
Fluxes face_fluxes(Algebra *a, Expr *cell, Expr *face, const Value *test);

#endif
