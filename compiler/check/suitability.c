/* Lagrange and edge elements each go wrong on some equations, and give plausible numbers when they do. */
#include "check/suitability.h"

#include "base/diagnostic.h"
#include "forms/blind.h"

/* Continuous vectors hold too few gradients: they have false modes, and at corners converge to another solution. */
static void check_gradients(Checker *k, const Equation *e, const Unknown *u) {
  Context *c = k->ev.context;
  const Expansion *x = e->scheme ? &e->scheme->expansion : NULL;
  const bool is_blind = x ? u == e->unknowns[0] && x->has_kernel && !x->has_others && x->count == 1
                          : integrand_is_blind(&k->ev.algebra, e->residual.parts[RDA_CELLS], u->slot);
  if (is_blind && x && e->purpose == FOR_MODES)
    fail(c, u->at, "in lagrange a curl operator has false modes among the true ones; use edge or rda");
  if (is_blind)
    complain(c, SEVERITY_WARNING, u->at,
             "lagrange holds too few gradients for an equation of curls, so the result may be wrong even on a fine "
             "mesh; use edge");
}

static void check_edge_operator(Checker *k, const Equation *e) {
  Context *c = k->ev.context;
  const Expansion *x = &e->scheme->expansion;
  const Unknown *u = e->unknowns[0];
  const int least = (x->power + 1) / 2 + 1;
  if (x->has_others && u->options.order < least)
    fail(c, u->at,
         "edge of order %d holds all polynomials only to degree %d, which is too low for an operator that is not made "
         "of curls; it needs order %d or more",
         u->options.order, u->options.order - 1, least);

  for (int f = 1; x->is_unstabilised && f < e->count; f++)
    if (e->unknowns[f]->options.order != u->options.order)
      fail(c, e->unknowns[f]->at, "the gradients of '%s' must be just those that '%s' holds, so give it order %d too",
           e->unknowns[f]->name, u->name, u->options.order);
}

static bool couples(Algebra *a, const Equation *e, const Unknown *test, const Unknown *trial) {
  const Partials *rows = expr_partials(a, e->residual.parts[RDA_CELLS], &(Selection){USES(LEAF_TEST), 1, {test->slot}});
  for (int r = 0; r < rows->count; r++)
    if (expr_reads(a, rows->items[r].slope, trial->slot)) return true;
  return false;
}

/* A multiplier, such as a pressure, has no term of its own, and is determined only by a richer space. */
static void check_multiplier(Checker *k, const Equation *e, const Unknown *u, const Unknown *p) {
  Algebra *a = &k->ev.algebra;
  if (p->rank || is_fitted(p) || p->options.order < u->options.order || couples(a, e, p, p) || !couples(a, e, p, u) ||
      !couples(a, e, u, p))
    return;
  complain(a->context, SEVERITY_WARNING, p->at,
           "'%s' has no term of its own and as high an order as '%s', so it may be undetermined or oscillate; the "
           "stable pair is lagrange of order m + 1 with lagrange of order m",
           p->name, u->name);
}

void check_spaces_suit(Checker *k, const Equation *e) {
  if (e->scheme && e->unknowns[0]->continuity == CONTINUOUS_TANGENT) check_edge_operator(k, e);
  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    if (u->continuity != CONTINUOUS_VALUE || !u->rank) continue;
    check_gradients(k, e, u);
    for (int g = 0; g < e->count; g++) check_multiplier(k, e, u, e->unknowns[g]);
  }
}
