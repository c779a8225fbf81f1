/* The families of spaces, the traits that all other code asks of them, and the terms of a form that those make vanish.
 */
#ifndef RDAC_FORMS_SPACE_TRAITS_H
#define RDAC_FORMS_SPACE_TRAITS_H

#include "forms/form.h"
#include "meaning/evaluate.h"

typedef enum { FAMILY_BROKEN, FAMILY_LAGRANGE, FAMILY_EDGE } Family;

typedef struct {
  bool is_conforming;   /* cells share degrees of freedom, and Dirichlet conditions fix those */
  bool is_continuous;   /* it lies in H1 */
  bool is_covariant;    /* it lies in H(curl): one degree of freedom gives all components of a vector */
  bool holds_gradients; /* exactly those of the continuous space of its order */

  /* Of a conforming one. */
  const char *name;
  RdaElement element;
  const char *trace, *field_with_trace; /* NULL for the value itself, or functions of stdlib/scheme.rda */
  const char *condition_text;           /* what a Dirichlet condition is on */
} SpaceTraits;

const SpaceTraits *traits(Family family);

/* The trace of u that its space keeps continuous and can hold on the boundary, and a field that has a given one. */
Value continuous_trace(Evaluator *ev, Family family, const Value *u);
Value field_with_trace(Evaluator *ev, Family family, const Value *trace);

/* With zero for each jump on inner faces that is proved to vanish. `family` has one for each of the fields. */
Form form_without_closed_jumps(Algebra *a, const Form *form, const Selection *fields, const Family *family);

#endif
