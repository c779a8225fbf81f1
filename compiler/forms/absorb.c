/* The coefficients are read off the first component, and then proved to account for all. */
#include "forms/absorb.h"

#include "forms/loads.h"

static Expr *coefficient_of(Algebra *a, Expr *e, Expr *leaf);

static Expr *coefficient_in_product(Algebra *a, Expr *e, Expr *leaf) {
  for (int i = 0; i < e->count; i++)
    if (e->operands[i].expr == leaf && e->operands[i].number >= 1) return expr_divide(a, e, leaf);

  /* A factor that is linear in the field may be a component of it, with data. */
  Expr *best = expr_constant(a, 0);
  for (int i = 0; i < e->count && expr_is(best, 0); i++) {
    Expr *factor = e->operands[i].expr;
    if (e->operands[i].number == 1 &&
        expr_degree_in(a, factor, &(Selection){USES(leaf->leaf.kind), 1, {leaf->leaf.index}}) == 1)
      best = expr_multiply(a, expr_divide(a, e, factor), coefficient_of(a, factor, leaf));
  }
  return best;
}

/* Of the terms that have the leaf for a factor. Unlike a derivative, it may hold the leaf itself. */
static Expr *coefficient_of(Algebra *a, Expr *e, Expr *leaf) {
  Expr *sum = expr_constant(a, e == leaf);
  if (!(e->uses & USES(leaf->leaf.kind))) return sum;
  if (e->kind == EXPR_PRODUCT) return coefficient_in_product(a, e, leaf);
  if (e->kind == EXPR_IF)
    return expr_if(a, e->operands[0].expr, coefficient_of(a, e->operands[1].expr, leaf),
                   coefficient_of(a, e->operands[2].expr, leaf));

  for (int i = 0; e->kind == EXPR_SUM && i < e->count; i++)
    sum = expr_add(a, sum, expr_scale(a, e->operands[i].number, coefficient_of(a, e->operands[i].expr, leaf)));
  return sum;
}

/* What multiplies the test function. */
static Value row_of(Algebra *a, const Partials *slopes, const Value *test) {
  const Value row = value_scale(a, expr_constant(a, 0), test);
  for (int i = 0; i < test->size; i++)
    for (int k = 0; k < slopes->count; k++)
      if (slopes->items[k].leaf == expr_view(a, test->items[i], VIEW_PLAIN))
        row.items[i] = expr_set_side(a, slopes->items[k].slope, USES_POSITION, SIDE_NONE);
  return row;
}

static bool take_mass(Evaluator *ev, Problem *p, Expr *coefficient, bool is_for_modes) {
  Algebra *a = &ev->algebra;
  Expr *mass = p->is_quadratic ? coefficient : without_lambda(a, coefficient);
  if (!expr_is(mass, 0)) p->operator= LIBRARY(ev, "_with_mass", p->operator, value_scalar(a, mass));
  if (p->is_quadratic) coefficient = operator_expand(ev, &p->operator, p->unknowns, p->tests, &p->setting, false).mass;

  const int degree = is_for_modes + p->is_quadratic;
  if (is_for_modes) p->density = expr_scale(a, -1, lambda_coefficient(a, coefficient, degree));
  return expr_degree_in(a, coefficient, &LAMBDA) == degree;
}

bool problem_absorb(Evaluator *ev, Problem *p, const Form *terms, bool has_kernel, bool is_for_modes) {
  Algebra *a = &ev->algebra;
  if (!expr_is(terms->parts[RDA_OUTER_FACES], 0) || !expr_is(terms->parts[RDA_INNER_FACES], 0)) return false;
  const Partials *slopes = expr_partials(a, terms->parts[RDA_CELLS], &(Selection){.kinds = USES(LEAF_TEST)});
  Selection unknowns = p->fields;
  unknowns.kinds |= USES(LEAF_RATE);
  Expr *weak = terms_with_derivatives(a, terms->parts[RDA_CELLS]);
  if (!expr_is(weak, 0)) {
    if (!has_kernel || is_for_modes || expr_degree_in(a, weak, &unknowns) > 0 ||
        !takes_only_the_curl(a, weak, p->tests))
      return false;
    p->weak_load = weak;
  }

  Expr *zero = expr_constant(a, 0), *coefficients[1 + TIME_ORDERS] = {zero, zero, zero};
  for (int f = 0; f < p->fields.count; f++) {
    const Value row = row_of(a, slopes, &p->tests[f]), given = value_without(a, &row, &unknowns);
    Value known = given;
    for (int k = 0; f == 0 && k <= TIME_ORDERS; k++) {
      const Value rate = value_rate(a, p->unknowns, k);
      coefficients[k] = coefficient_of(a, row.items[0], rate.items[0]);
      known = value_sum(a, (Value[]){known, value_scale(a, coefficients[k], &rate)}, 2);
    }
    if (!values_equal(a, &row, &known)) return false;
    p->source[f] = value_scale(a, expr_constant(a, is_for_modes ? 0 : -1), &given);
  }

  for (int k = 0; k < TIME_ORDERS; k++) p->inertia[k] = coefficients[1 + k];
  return take_mass(ev, p, coefficients[0], is_for_modes) &&
         !(is_for_modes && expr_degree_in(a, coefficients[0], &unknowns) > 0);
}
