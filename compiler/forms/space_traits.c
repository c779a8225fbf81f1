/* A jump is a sum over both sides of a face. It vanishes if it is zero whenever the far side's value is the near
 * side's, plus any multiple of the normal where only the tangential part is continuous. */
#include "forms/space_traits.h"

#include "algebra/probe.h"
#include "algebra/prove.h"

#include <math.h>

static const double NO_ROUND_OFF = 1e-6; /* a sample this large is not worth a proof */

const SpaceTraits *traits(Family family) {
  static const SpaceTraits table[] = {[FAMILY_BROKEN] = {0}, /* rda and dg */
                                      [FAMILY_LAGRANGE] = {.is_conforming = true,
                                                           .is_continuous = true,
                                                           .name = "lagrange",
                                                           .element = RDA_LAGRANGE,
                                                           .condition_text = "the value, or a part of it"},
                                      [FAMILY_EDGE] = {.is_conforming = true,
                                                       .is_covariant = true,
                                                       .holds_gradients = true,
                                                       .name = "edge",
                                                       .element = RDA_EDGE,
                                                       .trace = "_turn",
                                                       .field_with_trace = "_turn_back",
                                                       .condition_text = "the tangential part, cross(u, n)"}};
  return &table[family];
}

Value continuous_trace(Evaluator *ev, Family family, const Value *u) {
  return traits(family)->trace ? LIBRARY(ev, traits(family)->trace, *u) : *u;
}

Value field_with_trace(Evaluator *ev, Family family, const Value *trace) {
  return traits(family)->trace ? LIBRARY(ev, traits(family)->field_with_trace, *trace) : *trace;
}

typedef struct {
  Rewriter base;
  const Selection *fields;
  const Family *family;
} Joiner;

static const unsigned FUNCTIONS = USES(LEAF_FIELD) | USES(LEAF_RATE) | USES(LEAF_TEST);

static Expr *join_sides(Rewriter *self, Expr *e) {
  const Joiner *j = (Joiner *)self;
  Algebra *a = self->algebra;
  if (e->kind != EXPR_LEAF || e->leaf.side != SIDE_THERE || leaf_order(&e->leaf) > 0) return NULL;
  int f = 0;
  while (f < j->fields->count && j->fields->fields[f] != e->leaf.index) f++;
  if (f == j->fields->count || !traits(j->family[f])->is_conforming) return e;

  Leaf near = e->leaf, any = e->leaf;
  near.side = SIDE_HERE;
  if (traits(j->family[f])->is_continuous) return expr_leaf(a, near);
  if (!traits(j->family[f])->is_covariant) return e;

  any.component = a->dim; /* which no vector has */
  Expr *normal = expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = near.component, .side = SIDE_HERE});
  return expr_add(a, expr_leaf(a, near), expr_multiply(a, normal, expr_leaf(a, any)));
}

static Expr *drop_closed_jump(Rewriter *self, Expr *e) {
  const Joiner *j = (Joiner *)self;
  Algebra *a = self->algebra;
  if (e->kind != EXPR_SUM) return NULL;

  Joiner joiner = {{a, FUNCTIONS, join_sides, MEMO_NESTED_MAP, 0}, j->fields, j->family};
  Expr *joined = rewrite(&joiner.base, e), *zero = expr_constant(a, 0);
  return joined != e && !(fabs(expr_sample(a, joined)) > NO_ROUND_OFF) && expr_equal(a, joined, zero) ? zero : NULL;
}

Form form_without_closed_jumps(Algebra *a, const Form *form, const Selection *fields, const Family *family) {
  bool any = false;
  for (int f = 0; f < fields->count; f++) any |= traits(family[f])->is_conforming;

  Form result = *form;
  Joiner dropper = {{a, FUNCTIONS, drop_closed_jump, MEMO_MAP, 0}, fields, family};
  if (any) result.parts[RDA_INNER_FACES] = rewrite(&dropper.base, form->parts[RDA_INNER_FACES]);
  return result;
}
