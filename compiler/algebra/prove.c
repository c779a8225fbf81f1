/* The difference of the two sides is multiplied out, and cleared of its denominators, until it is a polynomial in
 * atoms: leaves, functions, roots and the truth of conditions. It is zero if every coefficient cancels. Nothing is
 * assumed of the atoms, so sqrt(x^2) is not x. */
#include "algebra/prove.h"

#include "algebra/complex_parts.h"
#include "algebra/probe.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_TERMS = 100000 /* made in one proof, after which it is given up */ };
static const double ROUNDING = 1e-13; /* of a coefficient, against the numbers that were added up to it */

typedef struct {
  Expr *atoms; /* a product of them, or 1 */
  double number, size;
} Monomial;

typedef LIST(Monomial) Polynomial;

typedef struct {
  Algebra *algebra;
  int budget;
} Proof;

static void add_expanded(Proof *proof, Expr *e, Monomial factor, Polynomial *sum);

static int by_atoms(const void *x, const void *y) {
  return ((const Monomial *)x)->atoms->id - ((const Monomial *)y)->atoms->id;
}

static void collect(Polynomial *p) {
  if (p->count > 1) qsort(p->items, (size_t)p->count, sizeof(Monomial), by_atoms);
  int kept = 0;
  for (int i = 0; i < p->count;) {
    Monomial total = {p->items[i].atoms, 0, 0};
    for (; i < p->count && p->items[i].atoms == total.atoms; i++) {
      total.number += p->items[i].number;
      total.size += p->items[i].size;
    }
    if (!(fabs(total.number) <= ROUNDING * total.size) || isinf(total.size)) p->items[kept++] = total;
  }
  p->count = kept;
}

static Monomial scaled(Monomial m, double number) {
  return (Monomial){m.atoms, m.number * number, m.size * fabs(number)};
}

static int factor_count(const Expr *atoms) { return atoms->kind == EXPR_PRODUCT ? atoms->count : 1; }
static Operand factor_of(Expr *atoms, int i) {
  return atoms->kind == EXPR_PRODUCT ? atoms->operands[i] : (Operand){atoms, 1};
}

static Monomial times_power(Algebra *a, Monomial m, Expr *atom, double exponent) {
  const Operand product = expr_factored(expr_product(a, (Operand[]){{m.atoms, 1}, {atom, exponent}}, 2));
  if (product.expr->kind == EXPR_CONSTANT)
    return scaled((Monomial){expr_constant(a, 1), m.number, m.size}, product.expr->value);
  return scaled((Monomial){product.expr, m.number, m.size}, product.number);
}

static bool is_truth(const Expr *e) {
  return e->kind == EXPR_IF && expr_is(e->operands[1].expr, 1) && expr_is(e->operands[2].expr, 0);
}

/* Adds the monomial, after using that a truth is its own square and that the squares of n add up to 1. */
static void add_monomial(Proof *proof, Monomial m, Polynomial *sum) {
  Algebra *a = proof->algebra;
  if (--proof->budget < 0) return;
  for (int i = 0; i < factor_count(m.atoms); i++) {
    const Operand f = factor_of(m.atoms, i);
    const bool is_last_normal =
        f.expr->kind == EXPR_LEAF && f.expr->leaf.kind == LEAF_NORMAL && f.expr->leaf.index == a->dim - 1;
    if (f.number < 2 || !(is_last_normal || is_truth(f.expr))) continue;

    add_monomial(proof, times_power(a, m, f.expr, is_last_normal ? -2 : -1), sum);
    for (Leaf other = f.expr->leaf; is_last_normal && other.index-- > 0;)
      add_monomial(proof, scaled(times_power(a, times_power(a, m, f.expr, -2), expr_leaf(a, other), 2), -1), sum);
    return;
  }
  PUSH(a->context, *sum, m);
}

static Polynomial times(Proof *proof, const Polynomial *p, Expr *e) {
  Polynomial product = {0};
  for (int i = 0; i < p->count; i++) add_expanded(proof, e, p->items[i], &product);
  collect(&product);
  return product;
}

static void add_product(Proof *proof, const Expr *e, Monomial factor, Polynomial *sum) {
  Algebra *a = proof->algebra;
  Polynomial product = {0};
  PUSH(a->context, product, factor);
  for (const Operand *f = e->operands; f < e->operands + e->count; f++) {
    const bool opens = (f->expr->kind == EXPR_SUM || f->expr->kind == EXPR_IF || f->expr->kind == EXPR_PRODUCT) &&
                       f->number > 0 && f->number == floor(f->number);
    for (int k = 0; opens && k < f->number && --proof->budget > 0; k++) product = times(proof, &product, f->expr);
    for (int i = 0; !opens && i < product.count; i++)
      product.items[i] = times_power(a, product.items[i], f->expr, f->number);
  }
  for (int i = 0; i < product.count; i++) add_monomial(proof, product.items[i], sum);
}

static void add_expanded(Proof *proof, Expr *e, Monomial factor, Polynomial *sum) {
  Algebra *a = proof->algebra;
  if (--proof->budget < 0) return;
  if (e->kind == EXPR_CONSTANT || e->kind == EXPR_SUM) {
    if (e->value != 0) add_monomial(proof, scaled(factor, e->value), sum);
    for (int i = 0; i < e->count; i++)
      add_expanded(proof, e->operands[i].expr, scaled(factor, e->operands[i].number), sum);
  } else if (e->kind == EXPR_PRODUCT) {
    add_product(proof, e, factor, sum);
  } else if (e->kind == EXPR_IF && !is_truth(e)) {
    const Monomial where =
        times_power(a, factor, expr_if(a, e->operands[0].expr, expr_constant(a, 1), expr_constant(a, 0)), 1);
    add_expanded(proof, e->operands[1].expr, where, sum);
    add_expanded(proof, e->operands[2].expr, factor, sum);
    add_expanded(proof, e->operands[2].expr, scaled(where, -1), sum);
  } else {
    add_monomial(proof, times_power(a, factor, e, 1), sum);
  }
}

/* A sum or a choice that some monomial is divided by, or NULL. */
static Expr *find_denominator(const Polynomial *p) {
  for (int i = 0; i < p->count; i++)
    for (int k = 0; k < factor_count(p->items[i].atoms); k++) {
      const Operand f = factor_of(p->items[i].atoms, k);
      if (f.number <= -1 && (f.expr->kind == EXPR_SUM || (f.expr->kind == EXPR_IF && !is_truth(f.expr)))) return f.expr;
    }
  return NULL;
}

/* Most pairs differ plainly, and a sample spares them the work. It never makes two equal. */
static bool differ_plainly(Algebra *a, Expr *x, Expr *y) {
  const double p = expr_sample(a, x), q = expr_sample(a, y);
  return p != 0 && q != 0 && fabs(p - q) > 1e-6 * (fabs(p) + fabs(q));
}

static bool cancel(Algebra *a, Expr *x, Expr *y) {
  /* Proofs may use up only half of what a run is allowed. */
  Proof proof = {a, a->node_count < MAX_EXPR_NODES / 2 && a->work < MAX_WORK / 2 ? MAX_TERMS : 0};
  Polynomial difference = {0};
  const Monomial one = {expr_constant(a, 1), 1, 1};
  add_expanded(&proof, x, one, &difference);
  add_expanded(&proof, y, scaled(one, -1), &difference);
  collect(&difference);

  for (Expr *denominator; proof.budget > 0 && (denominator = find_denominator(&difference));) {
    Polynomial cleared = {0};
    for (const Monomial *m = difference.items; m < difference.items + difference.count; m++)
      add_expanded(&proof, expr_multiply(a, m->atoms, denominator), (Monomial){one.atoms, m->number, m->size},
                   &cleared);
    collect(&cleared);
    difference = cleared;
  }
  return proof.budget > 0 && difference.count == 0;
}

bool expr_equal(Algebra *a, Expr *x, Expr *y) {
  if (x == y) return true;
  if (!expr_is_complex(x) && !expr_is_complex(y)) return !differ_plainly(a, x, y) && cancel(a, x, y);
  if (!((x->uses | y->uses) & USES(LEAF_IMAGINARY)) && differ_plainly(a, x, y)) return false;
  return cancel(a, x, y) ||
         (expr_equal(a, expr_re(a, x), expr_re(a, y)) && expr_equal(a, expr_im(a, x), expr_im(a, y)));
}

Expr *expr_as_constant(Algebra *a, Expr *e) {
  const double re = expr_sample(a, expr_re(a, e)), im = expr_sample(a, expr_im(a, e)), noise = ROUNDING * hypot(re, im);
  if (!isfinite(noise)) return e;
  Expr *number =
      expr_of_parts(a, expr_constant(a, fabs(re) > noise ? re : 0), expr_constant(a, fabs(im) > noise ? im : 0));
  return expr_equal(a, e, number) ? number : e;
}
