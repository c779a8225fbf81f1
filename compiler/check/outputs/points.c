#include "check/outputs/outputs.h"

static Expr *delta_of(Checker *k, const Value *place) {
  Algebra *a = &k->ev.algebra;
  if (value_uses(place) & USES_TIME)
    fail(a->context, place->at,
         "a point load cannot move with t; move it between the passes of a loop, with frozen(t)");
  Point point = {0};
  coordinates_of(k, place, 0, a->dim, point.x);
  return expr_leaf(a, (Leaf){.kind = LEAF_DELTA, .index = point_number(k->symbols, point)});
}

Value delta_at(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  const Value *place = arguments.values;
  need_domain(checker_of(ev));
  if (place->rank != 1 || place->size != use_dim(ev) || value_uses(place) & USES_POSITION)
    fail(ev->context, place->at, "delta needs a fixed point of %d coordinates, but %s", ev->algebra.dim,
         value_text(ev->context, place));
  return value_scalar(&ev->algebra, delta_of(checker_of(ev), place));
}

typedef struct {
  Rewriter base;
  Checker *checker;
} PointWalk;

static Expr *point_as_integral(Rewriter *self, Expr *e) {
  Algebra *a = self->algebra;
  if (e->kind != EXPR_AT) return NULL;
  Value place = value_vector(a, a->dim);
  place.at = a->context->here;
  for (int axis = 0; axis < a->dim; axis++) place.items[axis] = e->operands[1 + axis].expr;
  return expr_integral(a, RDA_CELLS,
                       expr_multiply(a, delta_of(((PointWalk *)self)->checker, &place), e->operands[0].expr));
}

Expr *tested_points_as_integrals(Checker *k, Expr *e) {
  return rewrite(&(PointWalk){{&k->ev.algebra, USES(LEAF_TEST), point_as_integral, MEMO_RESOLVE, 0}, k}.base, e);
}

void need_linear_deltas(Checker *k, Expr *integrand, bool is_over_cells) {
  Context *c = k->ev.context;
  if (!is_over_cells) need_no_delta(c, integrand->uses);
  if (expr_degree_in(&k->ev.algebra, integrand, &(Selection){.kinds = USES(LEAF_DELTA)}) > 1)
    fail(c, c->here, "delta can only be multiplied by other things, and not squared or put into a function");
}
