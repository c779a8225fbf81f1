/* The symbol of an equation's cell terms: what they make of a plane wave. It tells how stiff an equation is that has no
 * definition behind it. Its expressions have no side, and the evaluator's context owns them. */
#ifndef RDAC_FORMS_SYMBOL_H
#define RDAC_FORMS_SYMBOL_H

#include "forms/scheme.h"

/* Unknowns are named by their place among the fields. */
typedef struct {
  Evaluator *ev;
  Selection fields;
  const Value *tests;
  Products terms;     /* without lambda and point loads */
  bool is_one_energy; /* a symmetric system, all of whose unknowns have stiffness of their own */
} Symbol;

Symbol symbol_of(Evaluator *ev, const Jacobian *jacobian, const Selection *fields, const Value *tests);

static inline bool symbol_couples(const Symbol *s, const Product *p, int tested, int trial) {
  return p->test.index == s->fields.fields[tested] && p->trial.index == s->fields.fields[trial];
}

int symbol_test_order(const Symbol *s, int f); /* the most derivatives that its own terms take of its test; or -1 */

/* Against the softest ripple of that wavenumber, with what other unknowns add or take. It leaves out the flow. */
Expr *symbol_stiffness(const Symbol *s, int f, Expr *wave);

Expr *symbol_leading(const Symbol *s, int f); /* the mean factor, with its sign, of its terms of highest even order */
Expr *symbol_mass(const Symbol *s, int f);    /* the same of those without a derivative */
Value symbol_flow(const Symbol *s, int f, int component); /* b, of the terms b.grad(u) and div(b*u) */
Expr *symbol_speed(const Symbol *s, int f);               /* the size of that, as a mean over the components */

/* The factor of one first derivative of a test function times one of its unknown. */
Expr *symbol_weight(const Symbol *s, int f, int test_component, int test_axis, int component, int axis);

#endif
