/* form(OPERATOR, u, v): the scheme of an operator inside an equation of the script's own. Private to check/. */
#ifndef RDAC_CHECK_EQUATIONS_OPERATOR_TERMS_H
#define RDAC_CHECK_EQUATIONS_OPERATOR_TERMS_H

#include "check/equations/problems.h"

typedef struct {
  Value operator;
  Cast cast;
  Location at;
} FormCall;

typedef struct FormCalls {
  FormCall *items;
  int count, capacity;
  bool evolves; /* else the terms dt of their operators are left out */
} FormCalls;

/* Notes the call in the checker, and gives a stand-in for it. */
Value form_of_operator(Evaluator *ev, const Builtin *self, Arguments arguments);

/* Replaces those stand-ins in the residual. */
void take_operator_terms(Checker *k, const FormCalls *calls, Equation *e);

/* Beside a form, or with face terms of its own, it is easy to think that an unknown in rda or dg takes them. */
void warn_of_idle_conditions(Checker *k, const Equation *e, const Unknown *u);

#endif
