/* The runtime reads the cell beyond a periodic face as it is stored, so its phase is a factor in the kernel. */
#include "codegen/lower.h"

typedef struct {
  Rewriter base;
  const Lowerer *lowerer;
} Twister;

Expr *phase_beyond(const Lowerer *l) {
  Algebra *a = l->algebra;
  if (!l->twist.slot) return expr_constant(a, 1);
  Expr *re = face_values(a, l->twist.slot),
       *im = expr_leaf(a, (Leaf){.kind = LEAF_FACE_VALUE, .index = l->twist.slot, .component = 1});
  return l->twist.is_complex ? expr_of_parts(a, re, im) : re;
}

static Expr *twist_leaf(Rewriter *self, Expr *e) {
  const Lowerer *l = ((const Twister *)self)->lowerer;
  Algebra *a = self->algebra;
  if (e->kind != EXPR_LEAF) return NULL;

  Leaf whole = e->leaf;
  const bool has_phase = whole.side == SIDE_THERE && takes_phases(l->symbols, whole.aspect != ASPECT_REAL);
  Expr *phase = has_phase ? phase_beyond(l) : expr_constant(a, 1);
  if (whole.kind == LEAF_PHASE) return expr_aspect(a, phase, whole.aspect);
  if (whole.aspect != ASPECT_REAL) whole.aspect = ASPECT_COMPLEX;
  return has_phase ? expr_aspect(a, expr_multiply(a, phase, expr_leaf(a, whole)), e->leaf.aspect) : e;
}

Expr *twisted(const Lowerer *l, Expr *e) {
  const unsigned uses = USES(LEAF_PHASE) | (l->twist.slot ? USES(LEAF_FIELD) : 0);
  return rewrite(&(Twister){{.algebra = l->algebra, .uses = uses, .replace = twist_leaf}, l}.base, e);
}
