/* Each space goes wrong on some equations, and gives plausible numbers when it does. */
#include "check/equations/equations.h"

#include "algebra/prove.h"
#include "base/diagnostic.h"
#include "forms/gradient_kernel.h"

#include <math.h>

static bool varies_smoothly(Algebra *a, Expr *coefficient) {
  bool varies = false;
  for (int axis = 0; axis < a->dim && !(coefficient->uses & (USES(LEAF_FIELD) | USES(LEAF_DELTA))); axis++)
    varies |= !expr_is(expr_derive(a, coefficient, axis), 0);
  return varies && !(coefficient->uses & USES_BRANCH);
}

void check_operator_term(Checker *k, const OperatorTerm *op) {
  Context *c = k->ev.context;
  const Expansion *x = &op->scheme->expansion;
  const Problem *p = op->scheme->problem;
  const Unknown *u = op->tested[0];
  const int least = (x->power + 1) / 2;
  if (expr_is(x->cell, 0) && expr_is(x->inner, 0)) fail(c, op->at, "this operator is zero");
  if (u->options.order < least)
    fail(c, u->at, "order %d is too low for the operator '%s', which needs order %d or more", u->options.order,
         source_text(c, op->at), least);

  /* A diffusivity that jumps leaves open which part of it is the capacity. */
  const bool lacks_capacity = !p->has_capacity && expr_is(p->inertia[0], 1);
  for (int i = 0; i < p->operator.size; i++) {
    Expr *coefficient = p->operator.terms[i].coefficient;
    const bool jumps =
        coefficient->uses & USES_BRANCH && coefficient->uses & USES_POSITION && !(coefficient->uses & USES(LEAF_FIELD));
    if ((varies_smoothly(&k->ev.algebra, coefficient) || (jumps && lacks_capacity)) &&
        x->cautions[i][CAUTION_VARYING] && (p->source[0].items || (lacks_capacity && !p->exact[0].items)))
      warn(c, NOTE_OPERATOR_MEANING, p->operator.terms[i].at, "%s%s", x->cautions[i][CAUTION_VARYING],
           lacks_capacity ? library_text(&k->ev, "_for_a_capacity") : "");
  }
}

/* Continuous vectors hold too few gradients: they have false modes, and at corners converge to another solution. */
static const char *lack_in_continuous_space(Checker *k, const Equation *e, const Unknown *u) {
  Context *c = k->ev.context;
  const Expansion *x = e->scheme ? &e->scheme->expansion : NULL;
  const bool is_plain = x && x->has_kernel && !x->has_others,
             ignores_gradients = x ? u == e->unknowns[0] && x->has_kernel && x->count == 1 &&
                                         (is_plain || integrand_ignores_gradients(&k->ev.algebra, x->cell, u->slot))
                                   : integrand_ignores_gradients(&k->ev.algebra, e->residual.parts[RDA_CELLS], u->slot);
  if (ignores_gradients && is_plain && e->purpose == FOR_MODES)
    fail(c, u->at, "in lagrange a curl operator has false modes among the true ones; use edge or rda");
  return ignores_gradients
             ? "lagrange holds too few gradients for an equation of curls, so the result may be wrong even on a "
               "fine mesh; use edge"
             : NULL;
}

/* Where cells come apart, gradients need an unknown of their own, or else full simplices. */
static const char *lack_in_broken_space(Checker *k, const Equation *e, const OperatorTerm *op) {
  Context *c = k->ev.context;
  const Expansion *x = &op->scheme->expansion;
  const Unknown *u = op->tested[0];
  if (!x->has_kernel || traits(u->family)->is_conforming || op->scheme->problem->setting.choice.divergence.items)
    return NULL;
  if (x->has_others)
    return x->count > 1 || !is_fitted(u)
               ? NULL
               : format(c,
                        "gradients get an unknown of their own only in %s, so here the L2 error may be large; compare "
                        "with dg, or say 'penalty divergence = 0' to accept this",
                        library_text(&k->ev, "_sums_of_curls"));

  const bool are_exact =
      k->mesh.is_simplicial && (!is_fitted(u) || fit_is_automatic(u)) && holds_gradients_if_full(e, op);
  if (!e->scheme && (e->purpose == FOR_MODES || !are_exact))
    return format(c,
                  "gradients get an unknown of their own only if %s. So here the error may be large, and modes may be "
                  "false; use edge",
                  library_text(&k->ev, "_rest_of_curls"));
  const bool is_cut = e->is_of_curls && !expr_is(scheme_cut(&k->ev.algebra, e->scheme), 0);
  return is_cut && !are_exact ? "with a condition on inner faces, gradients get no unknown of their own, so the error "
                                "may be large; use edge"
                              : NULL;
}

void review_gradients(Checker *k, const Equation *e) {
  for (int i = -e->count; i < e->ops.count; i++) { /* the unknowns, and then the operators */
    const Unknown *u = i < 0 ? e->unknowns[e->count + i] : NULL;
    const char *lack = !u                                            ? lack_in_broken_space(k, e, &e->ops.items[i])
                       : u->rank && traits(u->family)->is_continuous ? lack_in_continuous_space(k, e, u)
                                                                     : NULL;
    if (lack) warn(k->ev.context, WARN_MISSING_GRADIENTS, u ? u->at : e->ops.items[i].at, "%s", lack);
  }
}

static void check_edge_operator(Checker *k, const OperatorTerm *op) {
  Context *c = k->ev.context;
  const Expansion *x = &op->scheme->expansion;
  const Unknown *u = op->tested[0];
  const int least = (x->power + 1) / 2 + 1;
  if (x->has_other_derivatives && u->options.order < least)
    fail(c, u->at,
         "edge of order %d holds all polynomials only to degree %d, which is too low for an operator that is not made "
         "of curls; it needs order %d or more",
         u->options.order, u->options.order - 1, least);

  for (int f = 1; x->is_unstabilised && f < x->count; f++)
    if (op->tested[f]->options.order != u->options.order)
      fail(c, op->tested[f]->at, "the gradients of '%s' must be just those that '%s' holds, so give it order %d too",
           op->tested[f]->name, u->name, u->options.order);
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
  warn(a->context, WARN_UNSTABLE_PAIR, p->at,
       "'%s' has no term of its own and as high an order as '%s', so it may be undetermined or oscillate; the "
       "stable pair is lagrange of order m + 1 with lagrange of order m",
       p->name, u->name);
}

static Expr *dirichlet_faces(Algebra *a, const Equation *e, int slot) {
  for (int i = 0; i < e->dirichlet.count; i++)
    if (e->unknowns[e->dirichlet.items[i].unknown]->slot == slot) return e->dirichlet.items[i].where;
  return expr_constant(a, 0);
}

/* The scheme leaves out the flux where the space holds the unknown, as the test functions should vanish there. */
static void check_tests(Checker *k, const Equation *e, const OperatorTerm *op) {
  Algebra *a = &k->ev.algebra;
  const DirichletList dirichlet = dirichlet_of_scheme(&k->ev, op->scheme);
  for (int index = 0; index < op->scheme->expansion.traces.count; index++) {
    const Trace *t = &op->scheme->expansion.traces.items[index];
    if (!trace_is_imposed(t) || op->scheme->problem->fields.fields[t->owner] == op->tested[t->owner]->slot) continue;
    Expr *own = expr_constant(a, 0);
    for (int i = 0; i < dirichlet.count; i++)
      if (dirichlet.items[i].unknown == t->owner) own = dirichlet.items[i].where;
    if (!expr_equal(a, own, dirichlet_faces(a, e, op->tested[t->owner]->slot)))
      warn(a->context, WARN_LOST_FLUX, op->at,
           "this is tested with the functions of '%s', whose value is given on other faces than that of its own "
           "unknown, so a flux may be lost there: it counts as zero wherever those functions are free",
           op->tested[t->owner]->name);
  }
}

/* The derivatives that an equation's cell terms take of one test function. */
typedef struct {
  int most, most_of_both; /* the second in terms that take as many of its unknown */
  bool is_divergence;     /* each is of a component along its own axis */
} Derivatives;

static Derivatives derivatives_of(const Jacobian *j, const Unknown *u) {
  Derivatives d = {.is_divergence = u->rank};
  for (int i = 0; i < j->parts[RDA_CELLS].count; i++) {
    const Product *p = &j->parts[RDA_CELLS].items[i];
    const int order = leaf_order(&p->test);
    if (p->test.index != u->slot) continue;
    d.most = (int)fmax(d.most, order);
    if (p->trial.index == u->slot) d.most_of_both = (int)fmax(d.most_of_both, fmin(order, leaf_order(&p->trial)));
    d.is_divergence &= order == p->test.powers[p->test.component];
  }
  return d;
}

/* A script that names the space may have its reasons. Otherwise rdac has none that would give the right answer. */
static void object_to_equation(Context *c, const Equation *e, const Unknown *u, const char *text) {
  if (u->is_chosen) fail(c, e->written_at, "%s", text);
  warn(c, WARN_UNSUITED_SPACE, e->written_at, "%s", text);
}

/* Of an equation that is all the script's own. */
static void check_derivatives(Checker *k, const Equation *e) {
  Context *c = k->ev.context;
  const Jacobian j = form_jacobian(&k->ev.algebra, &e->residual, &e->fields);
  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    const Derivatives d = derivatives_of(&j, u);
    if (!traits(u->family)->is_continuous) continue;
    if (d.most_of_both > 1 && !j.parts[RDA_INNER_FACES].count)
      object_to_equation(c, e, u,
                         format(c,
                                "this takes second derivatives of '%s', whose slope may jump between cells, and has no "
                                "face terms for that, so its result is wrong on any mesh; use form(...) of a "
                                "fourth-order operator, which has them",
                                u->name));
    if (d.is_divergence && d.most == 1 && (e->purpose == FOR_MODES || d.most_of_both))
      object_to_equation(c, e, u,
                         format(c,
                                "this takes only the divergence of '%s', and no space of rdac is made for that: in "
                                "lagrange it has false modes, and at corners another solution. State the problem for a "
                                "scalar, such as the pressure",
                                u->name));
  }
}

void check_spaces_suit(Checker *k, const Equation *e) {
  if (!e->ops.count) check_derivatives(k, e);
  for (int i = 0; i < e->ops.count; i++) {
    const OperatorTerm *op = &e->ops.items[i];
    if (traits(op->tested[0]->family)->holds_gradients) check_edge_operator(k, op);
    if (!e->scheme && !op->adds_to_flux) check_tests(k, e, op);
  }
  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    if (!traits(u->family)->is_continuous || !u->rank) continue;
    for (int g = 0; g < e->count; g++) check_multiplier(k, e, u, e->unknowns[g]);
  }
}
