/* A copy is built by the algebra's own operations, so it is shared and in normal form like any other expression. */
#include "algebra/copy.h"

#include <assert.h>

FreshStart algebra_start_afresh(Algebra *a) {
  Context *c = a->context;
  Arena *memory = arena_open(&c->lasting);
  const unsigned stamp = ++a->stamp;
  const FreshStart start = {.algebra = a, .old = *a, .old_memory = c->memory, .stamp = stamp};

  c->memory = memory;
  *a = (Algebra){.context = c,
                 .dim = a->dim,
                 .complex_fields = a->complex_fields,
                 .tables = a->tables,
                 .is_periodic = a->is_periodic,
                 .origin = a->origin};
  return start;
}

static Expr *copy_node(FreshStart *start, const Expr *old) {
  Algebra *a = start->algebra;
  Expr **operands = NEW(a->context, Expr *, old->count);
  for (int i = 0; i < old->count; i++) operands[i] = expr_copy(start, old->operands[i].expr);

  a->origin = old->origin;
  if (old->kind == EXPR_CONSTANT) return expr_constant(a, old->value);
  if (old->kind != EXPR_LEAF) return expr_rebuild(a, old, operands);

  Expr *leaf = old->leaf.kind == LEAF_PENDING ? expr_pending(a) : expr_leaf(a, old->leaf);
  PUSH(a->context, start->leaves, leaf);
  return leaf;
}

Expr *expr_copy(FreshStart *start, Expr *old) {
  if (old->memos[MEMO_MAP].stamp != start->stamp) {
    Expr *copy = copy_node(start, old);
    old->memos[MEMO_MAP] = (Memo){.stamp = start->stamp, .expr = copy};
  }
  return old->memos[MEMO_MAP].expr;
}

void algebra_drop_old(FreshStart *start) {
  assert(start->old_memory->parent);
  arena_close(start->old_memory);
}

void algebra_drop_fresh(FreshStart *start) {
  Context *c = start->algebra->context;
  arena_close(c->memory);
  c->memory = start->old_memory;
  *start->algebra = start->old;
}
