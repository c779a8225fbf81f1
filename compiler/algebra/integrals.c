/* Inner integrals come first, and each is measured once however often it stands in the expression. */
#include "algebra/integrals.h"

#include <assert.h>

enum { MAX_OPERANDS = 4 }; /* a value, and the coordinates of its point */

typedef struct {
  Rewriter base;
  Measurer *measurer;
} Walk;

static Expr *measure_node(Rewriter *self, Expr *e) {
  if (e->kind == EXPR_LEAF && e->leaf.kind == LEAF_PENDING) return e;
  if (e->kind != EXPR_LEAF && !expr_is_measured(e)) return NULL;

  assert(e->count <= MAX_OPERANDS);
  Expr *operands[MAX_OPERANDS] = {0};
  for (int i = 0; i < e->count; i++) operands[i] = rewrite(self, e->operands[i].expr);

  Measurer *measurer = ((Walk *)self)->measurer;
  return measurer->measure(measurer, e, operands);
}

Expr *expr_measure(Measurer *measurer, Expr *e) {
  return rewrite(&(Walk){{measurer->algebra, USES_INTEGRAL, measure_node, MEMO_RESOLVE, 0}, measurer}.base, e);
}
