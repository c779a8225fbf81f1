#include "forms/form.h"

#include "algebra/complex_parts.h"
#include "algebra/prove.h"
#include "algebra/sheets.h"

#include <stdlib.h>
#include <string.h>

Form form_zero(Algebra *a) {
  Expr *zero = expr_constant(a, 0);
  return (Form){{zero, zero, zero}};
}

static const char *unsided_name(const Expr *leaf) {
  switch (leaf->leaf.kind) {
  case LEAF_NORMAL: return "the normal n";
  case LEAF_TEST: return "a test function";
  case LEAF_CELL_GROUP: return "region(...)";
  case LEAF_RANDOM: return "random(...)";
  case LEAF_STORED: return "read(...)";
  default: return "an unknown";
  }
}

Expr *integrand_on(Algebra *a, RdaMeasure measure, Expr *e) {
  Context *c = a->context;
  e = expr_without_sheets(a, e);
  if (measure == RDA_CELLS && e->uses & USES_FACE)
    fail(c, c->here, "%s only on faces, not inside cells",
         e->uses & USES(LEAF_INNER) ? "jump and avg exist" : "the normal n exists");
  e = expr_replace(a, e, expr_leaf(a, (Leaf){.kind = LEAF_INNER}), expr_constant(a, measure == RDA_INNER_FACES));
  /* The boundary has no other side; penalties that look at both get this one twice. */
  if (measure == RDA_OUTER_FACES) e = expr_set_side(a, e, USES(LEAF_CELL_VALUE), SIDE_HERE);
  if (measure == RDA_INNER_FACES && e->uses & USES_UNSIDED) {
    Exprs leaves = {0};
    expr_find(a, e, USES_UNSIDED, NULL, &leaves);
    fail(c, c->here,
         "on an inner face %s has two values, so it must stand inside jump(...) or avg(...); for the boundary alone "
         "use outer_faces",
         unsided_name(leaves.items[0]));
  }
  return expr_view(a, e, VIEW_PLAIN);
}

void form_add(Algebra *a, Form *form, RdaMeasure measure, Expr *e) {
  form->parts[measure] = expr_add(a, form->parts[measure], integrand_on(a, measure, e));
}

void form_add_faces(Algebra *a, Form *form, Expr *cut, Expr *inner, Expr *outer) {
  Expr *one_side = integrand_on(a, RDA_OUTER_FACES, outer);
  form_add(a, form, RDA_OUTER_FACES, one_side);
  form_add(a, form, RDA_INNER_FACES,
           expr_is(cut, 0) ? inner : expr_if(a, cut, expr_add(a, one_side, expr_from_neighbour(a, one_side)), inner));
}

Form form_of(Algebra *a, Expr *sum_of_integrals, const char *test_names) {
  Context *c = a->context;
  const Location whole = c->here;
  const Selection integrals = {.kinds = USES_INTEGRAL | USES(LEAF_TEST)}, tests = {.kinds = USES(LEAF_TEST)};
  if (sum_of_integrals->uses & USES_POSITION)
    fail(c, whole, "each term of an equation must be an integral, such as cells(...) or faces(...)");
  const Partials *terms = expr_partials(a, sum_of_integrals, &integrals);
  Form form = form_zero(a);
  for (int i = 0; i < terms->count; i++) {
    const Expr *integral = terms->items[i].leaf;
    Expr *integrand = integral->operands[0].expr;
    if (expr_degree_in(a, integrand, &tests) > 1)
      fail(c, integral->origin, "this integral is not linear in the test function %s", test_names);
    if (!expr_is(expr_without(a, integrand, &tests), 0))
      fail(c, integral->origin, "this integral is not linear in the test function %s: it has a term without it",
           test_names);
    form.parts[integral->code] =
        expr_add(a, form.parts[integral->code], expr_multiply(a, terms->items[i].slope, integrand));
  }
  if (expr_degree_in(a, sum_of_integrals, &integrals) > 1 || form_degree_in(a, &form, &tests) > 1)
    fail(c, whole, "the equation is not linear in the test function %s", test_names);
  const Expr *rest = expr_without(a, sum_of_integrals, &integrals);
  if (!expr_is(rest, 0) || terms->count == 0)
    fail(c, whole, "the equation is not linear in the test function %s: %s", test_names,
         terms->count ? "it has a term without it" : "no integral holds it");
  return form;
}

Form form_sum(Algebra *a, const Form *x, double factor, const Form *y) {
  Form result;
  for (int m = 0; m < RDA_MEASURES; m++)
    result.parts[m] = expr_sum(a, (Operand[]){{x->parts[m], 1}, {y->parts[m], factor}}, 2);
  return result;
}

Form form_scale(Algebra *a, Expr *factor, const Form *form) {
  Form result;
  for (int m = 0; m < RDA_MEASURES; m++) result.parts[m] = expr_multiply(a, factor, form->parts[m]);
  return result;
}

Form form_without(Algebra *a, const Form *form, const Selection *s) {
  Form result;
  for (int m = 0; m < RDA_MEASURES; m++) result.parts[m] = expr_without(a, form->parts[m], s);
  return result;
}

unsigned form_uses(const Form *form) {
  unsigned uses = 0;
  for (int m = 0; m < RDA_MEASURES; m++) uses |= form->parts[m]->uses;
  return uses;
}

double form_degree_in(Algebra *a, const Form *form, const Selection *s) {
  double most = 0;
  for (int m = 0; m < RDA_MEASURES; m++) {
    const double degree = expr_degree_in(a, form->parts[m], s);
    most = degree > most ? degree : most;
  }
  return most;
}

Expr *lambda_coefficient(Algebra *a, Expr *e, int power) {
  for (int k = 1; k <= power; k++) {
    const Partials *slope = expr_partials(a, e, &LAMBDA);
    e = slope->count ? expr_scale(a, 1.0 / k, slope->items->slope) : expr_constant(a, 0);
  }
  return without_lambda(a, e);
}

Form form_with_lambda(Algebra *a, const Form *form, Expr *lambda) {
  Form result;
  for (int m = 0; m < RDA_MEASURES; m++)
    result.parts[m] = expr_substitute(a, form->parts[m], LEAF_VARIABLE, VARIABLE_LAMBDA, &lambda);
  return result;
}

static int by_leaves(const void *x, const void *y) {
  const Product *p = x, *q = y;
  const int of_tests = memcmp(&p->test, &q->test, sizeof p->test),
            of_trials = memcmp(&p->trial, &q->trial, sizeof p->trial);
  return of_tests ? of_tests : of_trials ? of_trials : p->is_conjugate - q->is_conjugate;
}

static Product mirrored(const Product *p) {
  Product mirror = {p->trial, p->test, p->weight, p->is_conjugate};
  mirror.test.kind = LEAF_TEST;
  mirror.trial.kind = LEAF_FIELD;
  return mirror;
}

static bool is_symmetric(Algebra *a, const Product *products, int count, bool conjugates) {
  for (int i = 0; i < count; i++) {
    const Product mirror = mirrored(&products[i]);
    const Product *found = bsearch(&mirror, products, (size_t)count, sizeof mirror, by_leaves);
    if (!found || mirror.is_conjugate ||
        !expr_equal(a, found->weight, conjugates ? expr_conjugate(a, mirror.weight) : mirror.weight))
      return false;
  }
  return true;
}

/* The real part of z is half the sum of z and its conjugate, and the imaginary part likewise. */
static void add_products(Algebra *a, Leaf test, const Partial *column, Products *products) {
  Product p = {test, column->leaf->leaf, column->slope, false};
  const Aspect aspect = p.trial.aspect;
  p.trial.aspect = ASPECT_REAL;
  if (aspect >= ASPECT_RE) {
    Expr *half = expr_scale(a, 0.5, aspect == ASPECT_IM ? expr_multiply(a, expr_unit(a), p.weight) : p.weight);
    PUSH(a->context, *products, (Product){test, p.trial, half, true});
    p.weight = expr_scale(a, aspect == ASPECT_IM ? -1 : 1, half);
  }
  PUSH(a->context, *products, p);
}

static void sort_and_merge(Algebra *a, Products *products) {
  if (products->count) qsort(products->items, (size_t)products->count, sizeof(Product), by_leaves);
  int kept = 0;
  for (int first = 0, end; first < products->count; first = end) {
    Product sum = products->items[first];
    for (end = first + 1; end < products->count && by_leaves(&sum, &products->items[end]) == 0; end++)
      sum.weight = expr_add(a, sum.weight, products->items[end].weight);
    if (end == first + 1 || !expr_equal(a, sum.weight, expr_constant(a, 0))) products->items[kept++] = sum;
  }
  products->count = kept;
}

Jacobian form_jacobian(Algebra *a, const Form *form, const Selection *unknowns) {
  Jacobian j = {.symmetric = true, .hermitian = true};
  Selection tests = *unknowns;
  tests.kinds = USES(LEAF_TEST);
  for (int m = 0; m < RDA_MEASURES; m++) {
    Products *products = &j.parts[m];
    const Partials *rows = expr_partials(a, form->parts[m], &tests);
    for (int r = 0; r < rows->count; r++) {
      const Partials *columns = expr_partials(a, rows->items[r].slope, unknowns);
      for (int k = 0; k < columns->count; k++) add_products(a, rows->items[r].leaf->leaf, &columns->items[k], products);
    }
    sort_and_merge(a, products);

    for (int i = 0; i < products->count; i++) j.uses |= products->items[i].weight->uses;
    j.symmetric = j.symmetric && is_symmetric(a, products->items, products->count, false);
    j.hermitian =
        j.uses & USES_COMPLEX ? j.hermitian && is_symmetric(a, products->items, products->count, true) : j.symmetric;
  }
  return j;
}

Jacobian jacobian_adjoint(Algebra *a, const Jacobian *j) {
  Jacobian adjoint = {.symmetric = j->symmetric, .hermitian = j->hermitian, .uses = j->uses};
  for (int m = 0; m < RDA_MEASURES; m++)
    for (int i = 0; i < j->parts[m].count; i++) {
      Product mirror = mirrored(&j->parts[m].items[i]);
      if (!mirror.is_conjugate) mirror.weight = expr_conjugate(a, mirror.weight);
      PUSH(a->context, adjoint.parts[m], mirror);
    }
  return adjoint;
}
