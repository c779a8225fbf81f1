/* Derivatives come off the test function one at a time. On a face each is parted into one along the normal, which
 * stays, and one along the face, which moves on to the other factor. */
#include "forms/strong.h"

#include <string.h>

typedef struct {
  Expr *factor;
  int powers[3];
} TestTerm;

static const Partials *terms_in(Algebra *a, Expr *integrand, const Value *test) {
  return expr_partials(a, integrand, &(Selection){USES(LEAF_TEST), 1, {test->items[0]->leaf.index}});
}

static TestTerm term_of(const Partial *partial, Expr *factor) {
  TestTerm term = {factor, {0}};
  memcpy(term.powers, partial->leaf->leaf.powers, sizeof term.powers);
  return term;
}

/* Takes one derivative off, and returns its axis; or -1 if there is none. */
static int take_derivative(TestTerm *term) {
  for (int axis = 0; axis < 3; axis++)
    if (term->powers[axis]) {
      term->powers[axis]--;
      return axis;
    }
  return -1;
}

static Expr *normal_along(Algebra *a, int axis) {
  return expr_view(a, expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = axis}), VIEW_HERE);
}

/* A point load has no strong form. It shows in the kinks that it makes. */
static Expr *unsided_factor(Algebra *a, const Partial *partial) {
  Expr *factor = expr_without(a, partial->slope, &(Selection){.kinds = USES(LEAF_DELTA)});
  return expr_set_side(a, factor, USES_POSITION, SIDE_NONE);
}

static Value factor_of(Algebra *a, Expr *integrand, const Value *test, bool with_derivatives) {
  const Value strong = value_scale(a, expr_constant(a, 0), test);
  const Partials *terms = terms_in(a, integrand, test);
  for (int i = 0; i < terms->count; i++) {
    if (!with_derivatives && leaf_order(&terms->items[i].leaf->leaf)) continue;
    TestTerm term = term_of(&terms->items[i], unsided_factor(a, &terms->items[i]));
    for (int axis; (axis = take_derivative(&term)) >= 0;)
      term.factor = expr_scale(a, -1, expr_derive(a, term.factor, axis));
    Expr **sum = &strong.items[terms->items[i].leaf->leaf.component];
    *sum = expr_add(a, *sum, term.factor);
  }
  return strong;
}

Value strong_form(Algebra *a, Expr *integrand, const Value *test) { return factor_of(a, integrand, test, true); }
Value plain_factor(Algebra *a, Expr *integrand, const Value *test) { return factor_of(a, integrand, test, false); }

static Expr *derive_along_face(Algebra *a, Expr *e, int axis) {
  Expr *across = expr_constant(a, 0);
  for (int k = 0; k < a->dim; k++)
    across = expr_add(a, across, expr_multiply(a, normal_along(a, k), expr_derive(a, e, k)));
  return expr_subtract(a, expr_derive(a, e, axis), expr_multiply(a, normal_along(a, axis), across));
}

static void add_face_term(Algebra *a, Fluxes *fluxes, int component, int order, TestTerm term) {
  if (order == MAX_NORMAL_ORDER || expr_is(term.factor, 0)) return;
  const int axis = take_derivative(&term);
  if (axis < 0) {
    Expr **sum = &fluxes->of[order].items[component];
    *sum = expr_add(a, *sum, term.factor);
    return;
  }

  TestTerm across = term, along = term;
  across.factor = expr_multiply(a, term.factor, normal_along(a, axis));
  along.factor = expr_scale(a, -1, derive_along_face(a, term.factor, axis));
  add_face_term(a, fluxes, component, order + 1, across);
  add_face_term(a, fluxes, component, order, along);
}

Fluxes face_fluxes(Algebra *a, Expr *cell, Expr *face, const Value *test) {
  Fluxes fluxes;
  for (int order = 0; order < MAX_NORMAL_ORDER; order++) fluxes.of[order] = value_scale(a, expr_constant(a, 0), test);

  const Partials *terms = terms_in(a, cell, test);
  for (int i = 0; i < terms->count; i++) {
    TestTerm term = term_of(&terms->items[i], unsided_factor(a, &terms->items[i]));
    for (int axis; (axis = take_derivative(&term)) >= 0;) {
      TestTerm left = term;
      left.factor = expr_multiply(a, expr_view(a, term.factor, VIEW_HERE), normal_along(a, axis));
      add_face_term(a, &fluxes, terms->items[i].leaf->leaf.component, 0, left);
      term.factor = expr_scale(a, -1, expr_derive(a, term.factor, axis));
    }
  }

  terms = terms_in(a, face, test);
  for (int i = 0; i < terms->count; i++) {
    const Leaf *leaf = &terms->items[i].leaf->leaf;
    if (leaf->side != SIDE_THERE)
      add_face_term(a, &fluxes, leaf->component, 0, term_of(&terms->items[i], terms->items[i].slope));
  }
  return fluxes;
}
