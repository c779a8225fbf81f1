/* a(u, u) > 0 for all u just if the symmetric part (a(u, v) + a(v, u))/2 is definite. */
#include "solve/linear/penalty.h"

static bool is_own(const Product *p, int slot) { return p->test.index == slot && p->trial.index == slot; }

static Expr *paired(Algebra *a, Leaf test, Leaf trial) {
  test.kind = LEAF_TEST;
  trial.kind = LEAF_FIELD;
  return expr_multiply(a, expr_leaf(a, test), expr_leaf(a, trial));
}

Form symmetric_part(Algebra *a, const Jacobian *j, int slot, const Selection *solved) {
  Form form = form_zero(a);
  for (int m = 0; m < RDA_MEASURES && field_aspect(a, slot) == ASPECT_REAL; m++) {
    Operands terms = {0};
    for (int i = 0; i < j->parts[m].count; i++) {
      const Product *p = &j->parts[m].items[i];
      if (!is_own(p, slot)) continue;
      if (expr_degree_in(a, p->weight, solved) > 0 || expr_is_complex(p->weight)) return form_zero(a);
      Expr *both = expr_add(a, paired(a, p->test, p->trial), paired(a, p->trial, p->test));
      PUSH(a->context, terms, (Operand){expr_multiply(a, p->weight, both), 0.5});
    }
    if (terms.count) form.parts[m] = expr_sum(a, terms.items, terms.count);
  }
  return form;
}

Form interior_penalty_part(Algebra *a, const Jacobian *j, int slot, const Selection *solved) {
  Jacobian kept = {0};
  bool has_penalty = false, has_flux = false;
  for (int m = 0; m < RDA_MEASURES; m++)
    for (int i = 0; i < j->parts[m].count; i++) {
      Product p = j->parts[m].items[i];
      if (!is_own(&p, slot)) continue;
      const int derived = (leaf_order(&p.test) > 0) + (leaf_order(&p.trial) > 0);
      const bool is_penalty = m != RDA_CELLS && p.weight->uses & USES(LEAF_DIAMETER),
                 is_flux = m != RDA_CELLS && !is_penalty && derived > 0;
      if (is_penalty) p.weight = expr_multiply(a, expr_variable(a, VARIABLE_BOOST), p.weight);
      if (is_penalty || is_flux || derived == 2) PUSH(a->context, kept.parts[m], p);
      has_penalty |= is_penalty;
      has_flux |= is_flux;
    }
  return has_penalty && has_flux ? symmetric_part(a, &kept, slot, solved) : form_zero(a);
}
