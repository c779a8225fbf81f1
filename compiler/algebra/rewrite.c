#include "algebra/rewrite.h"

#include "algebra/complex_parts.h"

#include <math.h>

static Expr *rewrite_operands(Rewriter *r, Expr *e) {
  Algebra *a = r->algebra;
  Expr **operands = NEW(a->context, Expr *, e->count);
  bool changed = false;
  for (int i = 0; i < e->count; i++) {
    operands[i] = rewrite(r, e->operands[i].expr);
    changed |= operands[i] != e->operands[i].expr;
    /* The branch not taken may be undefined. */
    if (e->kind == EXPR_IF && operands[0]->kind == EXPR_CONSTANT)
      return rewrite(r, e->operands[operands[0]->value != 0 ? 1 : 2].expr);
  }
  if (!changed) return e;
  const Location outer = a->origin;
  a->origin = e->origin;
  Expr *result = expr_rebuild(a, e, operands);
  a->origin = outer;
  return result;
}

Expr *rewrite(Rewriter *r, Expr *e) {
  if (!(e->uses & r->uses)) return e;
  if (!r->stamp) r->stamp = ++r->algebra->stamp;
  if (e->memos[r->slot].stamp == r->stamp) return e->memos[r->slot].expr;
  Expr *result = r->replace(r, e);
  if (!result) result = rewrite_operands(r, e);
  e->memos[r->slot] = (Memo){.stamp = r->stamp, .expr = result};
  return result;
}

typedef struct {
  Rewriter base;
  const Expr *leaf;
  const Selection *selection;
  Expr *replacement, *const *components;
} Replacer;

static Expr *replace_leaf(Rewriter *self, Expr *e) {
  const Replacer *r = (Replacer *)self;
  if (e != r->leaf && !(r->selection && selection_has(r->selection, e))) return NULL;
  if (!r->components) return r->replacement;
  Expr *result = expr_aspect(self->algebra, r->components[e->leaf.component], e->leaf.aspect);
  for (int k = 0; k < e->leaf.further_rates; k++) result = expr_derive(self->algebra, result, AXIS_TIME);
  for (int axis = 0; axis < 3; axis++)
    for (int k = 0; k < e->leaf.powers[axis]; k++) result = expr_derive(self->algebra, result, axis);
  return e->leaf.side == SIDE_NONE
             ? result
             : expr_view(self->algebra, result, e->leaf.side == SIDE_HERE ? VIEW_HERE : VIEW_THERE);
}

Expr *expr_replace(Algebra *a, Expr *e, const Expr *leaf, Expr *replacement) {
  return rewrite(&(Replacer){{.algebra = a, .uses = USES(leaf->leaf.kind), .replace = replace_leaf},
                             .leaf = leaf,
                             .replacement = replacement}
                      .base,
                 e);
}

Expr *expr_without(Algebra *a, Expr *e, const Selection *s) {
  return rewrite(&(Replacer){{.algebra = a, .uses = s->kinds, .replace = replace_leaf},
                             .selection = s,
                             .replacement = expr_constant(a, 0)}
                      .base,
                 e);
}

Expr *expr_substitute(Algebra *a, Expr *e, LeafKind kind, int field, Expr *const *components) {
  return rewrite(&(Replacer){{.algebra = a, .uses = USES(kind), .replace = replace_leaf, .slot = MEMO_SCAN},
                             .selection = &(Selection){USES(kind), 1, {field}},
                             .components = components}
                      .base,
                 e);
}

typedef struct Viewer {
  Rewriter base;
  View view;
  struct Viewer *nudging; /* the viewer for conditions; NULL if this is it, or if there is none */
  bool nudges;
} Viewer;

/* There the coordinates may be those of another period. */
static bool is_beyond_period(const Algebra *a, View view) { return a->is_periodic && view >= VIEW_THERE; }

/* The angle at the point, on the branch that holds just inside the cell. */
static Expr *view_angle(Viewer *v, Expr *e) {
  Algebra *a = v->base.algebra;
  Expr *plain = rewrite_operands(&v->base, e), *inside = rewrite(&v->nudging->base, e);
  Expr *turns = expr_sum(a, (Operand[]){{inside, 0.5 / M_PI}, {plain, -0.5 / M_PI}, {expr_constant(a, 0.5), 1}}, 3);
  return expr_sum(a, (Operand[]){{plain, 1}, {expr_call(a, FN_FLOOR, turns, NULL), 2 * M_PI}}, 2);
}

static Expr *view_node(Rewriter *self, Expr *e) {
  Viewer *v = (Viewer *)self;
  const Side side = v->view >= VIEW_THERE ? SIDE_THERE : SIDE_HERE;
  if (expr_is_measured(e)) return e;
  if (e->kind == EXPR_CALL && v->nudging && e->code >= FN_LESS) return rewrite(&v->nudging->base, e);
  if (e->kind == EXPR_CALL && v->nudging && e->code == FN_ATAN2) return view_angle(v, e);
  if (e->kind != EXPR_LEAF) return NULL;
  Leaf leaf = e->leaf;
  if (leaf.kind == LEAF_COORDINATE && leaf.side == SIDE_THERE) return e;
  if (leaf.kind == LEAF_COORDINATE && v->nudges) leaf.kind = LEAF_NUDGED;
  else if (!(e->uses & USES_UNSIDED) && !(is_beyond_period(self->algebra, v->view) && leaf.kind == LEAF_COORDINATE))
    return e;
  leaf.side = leaf.kind == LEAF_NORMAL ? SIDE_HERE : side;
  return expr_scale(self->algebra, leaf.kind == LEAF_NORMAL && v->view == VIEW_THERE_TURNED ? -1 : 1,
                    expr_leaf(self->algebra, leaf));
}

Expr *expr_view(Algebra *a, Expr *e, View view) {
  Viewer conditions = {{a, USES_UNSIDED | USES(LEAF_COORDINATE), view_node, MEMO_NESTED_MAP, 0}, view, NULL, true};
  const unsigned coordinates = is_beyond_period(a, view) ? USES(LEAF_COORDINATE) : 0;
  Viewer values = {{a, USES_UNSIDED | USES_BRANCH | USES_ANGLE | coordinates, view_node, MEMO_MAP, 0},
                   view,
                   view == VIEW_PLAIN ? NULL : &conditions,
                   false};
  return rewrite(&values.base, e);
}

typedef struct {
  Rewriter base;
  Side side;
} Sider;

static Expr *side_leaf(Rewriter *self, Expr *e) {
  Leaf leaf = e->leaf;
  leaf.side = ((const Sider *)self)->side;
  return e->kind == EXPR_LEAF ? expr_leaf(self->algebra, leaf) : NULL;
}

Expr *expr_set_side(Algebra *a, Expr *e, unsigned uses, Side side) {
  return rewrite(&(Sider){{.algebra = a, .uses = uses, .replace = side_leaf}, side}.base, e);
}

static Expr *cross_face(Rewriter *self, Expr *e) {
  if (e->kind != EXPR_LEAF) return NULL;
  if (e->leaf.kind == LEAF_NORMAL) return expr_scale(self->algebra, -1, e);
  Leaf leaf = e->leaf;
  if (leaf.side == SIDE_HERE) leaf.side = SIDE_THERE;
  return expr_leaf(self->algebra, leaf);
}

static Expr *swap_sides(Rewriter *self, Expr *e) {
  if (e->kind != EXPR_LEAF || e->leaf.side != SIDE_THERE) return cross_face(self, e);
  Leaf leaf = e->leaf;
  leaf.side = SIDE_HERE;
  return expr_leaf(self->algebra, leaf);
}

Expr *expr_across(Algebra *a, Expr *e) {
  return rewrite(&(Rewriter){.algebra = a, .uses = USES_POSITION, .replace = swap_sides}, e);
}

Expr *expr_from_neighbour(Algebra *a, Expr *e) {
  return rewrite(&(Rewriter){.algebra = a, .uses = USES_POSITION, .replace = cross_face}, e);
}

bool expr_reads(Algebra *a, Expr *e, int field) {
  return expr_degree_in(a, e, &(Selection){USES(LEAF_FIELD) | USES(LEAF_RATE), 1, {field}}) > 0;
}

static void find(Algebra *a, Expr *e, unsigned uses, bool (*test)(const Expr *e), Exprs *found) {
  if (!(e->uses & uses) || e->memos[MEMO_SCAN].stamp == a->stamp) return;
  e->memos[MEMO_SCAN].stamp = a->stamp;
  if (test ? test(e) : e->kind == EXPR_LEAF) PUSH(a->context, *found, e);
  else
    for (int i = 0; i < e->count; i++) find(a, e->operands[i].expr, uses, test, found);
}

void expr_find(Algebra *a, Expr *e, unsigned uses, bool (*test)(const Expr *e), Exprs *found) {
  a->stamp++;
  for (int i = 0; i < found->count; i++) found->items[i]->memos[MEMO_SCAN].stamp = a->stamp;
  find(a, e, uses, test, found);
}
