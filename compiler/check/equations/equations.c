/* Builds the residual of a statement's equation and its constraints, and makes sure that a solver can take them. */
#include "check/equations/equations.h"

#include "algebra/prove.h"
#include "base/diagnostic.h"
#include "check/equations/operator_terms.h"
#include "check/equations/space_choice.h"
#include "check/outputs/outputs.h"
#include "forms/gradient_kernel.h"

#include <string.h>

typedef struct {
  Rewriter base;
  Checker *checker;
  const Equation *equation;
} CoefficientWalk;

static Expr *check_coefficient(Rewriter *self, Expr *e) {
  const CoefficientWalk *walk = (CoefficientWalk *)self;
  Context *c = self->algebra->context;
  if (e->uses & USES(LEAF_TEST) || (!expr_is_measured(e) && e->kind != EXPR_LEAF)) return NULL;

  if (expr_degree_in(self->algebra, e, &walk->equation->fields) > 0)
    fail(c, e->origin,
         "the equation is not linear in the test function: this integral of the unknown does not hold it. To fix a "
         "mean, use 'constrain'");
  if (walk->equation->purpose == FOR_TIME_STEPS && e->uses & USES_TIME)
    fail(c, e->origin, "an integral that changes with t cannot be a coefficient in 'evolve'");
  foresee(walk->checker, e);
  return e;
}

/* Integrals that hold no test function are coefficients, which are measured once, before the solve. */
static void check_coefficients(Checker *k, const Equation *e, Expr *expr) {
  rewrite(&(CoefficientWalk){{&k->ev.algebra, USES_INTEGRAL, check_coefficient, MEMO_MAP, 0}, k, e}.base, expr);
}

static void check_residual(Checker *k, const Equation *e) {
  Context *c = k->ev.context;
  for (int m = 0; m < RDA_MEASURES; m++) {
    check_coefficients(k, e, e->residual.parts[m]);
    need_values(k, e->residual.parts[m], &e->fields);
  }

  const bool evolves = e->purpose == FOR_TIME_STEPS, has_rate = form_uses(&e->residual) & USES(LEAF_RATE);
  if (!evolves && has_rate) fail(c, c->here, "dt(u) can stand only in the equation of 'evolve'");
  if (evolves && !has_rate)
    fail(c, c->here, "the equation of 'evolve' must hold a time derivative, such as dt(%s)", e->unknowns[0]->name);
}

/* With `factor` times the test functions for the unknowns. */
static Expr *with_tests(Algebra *a, const Equation *e, Expr *expression, Expr *factor) {
  for (int f = 0; f < e->count; f++)
    expression = expr_substitute(a, expression, LEAF_FIELD, e->unknowns[f]->slot,
                                 value_scale(a, factor, (Value[]){unknown_value(a, e->unknowns[f], LEAF_TEST)}).items);
  return expression;
}

static const Selection TESTED_INTEGRALS = {.kinds = USES_INTEGRAL | USES(LEAF_TEST)};

static Form functional_of(Algebra *a, Expr *tested) {
  const Partials *terms = expr_partials(a, tested, &TESTED_INTEGRALS);
  Form form = form_zero(a);
  for (int i = 0; i < terms->count; i++) {
    const Expr *integral = terms->items[i].leaf;
    form_add(a, &form, (RdaMeasure)integral->code, expr_multiply(a, terms->items[i].slope, integral->operands[0].expr));
  }
  return form;
}

static void need_analytic(Checker *k, const Equation *e, const Constrained *given, const Form *functional) {
  Algebra *a = &k->ev.algebra;
  const Form turned =
      functional_of(a, tested_points_as_integrals(k, with_tests(a, e, given->expression, expr_unit(a))));
  for (int m = 0; m < RDA_MEASURES; m++)
    if (!expr_equal(a, turned.parts[m], expr_multiply(a, expr_unit(a), functional->parts[m])))
      fail(a->context, a->context->here,
           "a constraint fixes a whole complex number, so it cannot hold conj, re or im of the unknown");
}

/* A constraint on other unknowns is left out. */
static void add_constraint(Checker *k, Equation *e, Constrained *given) {
  Algebra *a = &k->ev.algebra;
  Context *c = k->ev.context;
  Expr *tested = with_tests(a, e, given->expression, expr_constant(a, 1));
  if (tested == given->expression) return;

  given->has_served = true;
  c->here = given->expression->origin;
  tested = tested_points_as_integrals(k, tested);
  check_coefficients(k, e, tested);
  const Selection tests = {.kinds = USES(LEAF_TEST)};
  const Form form = functional_of(a, tested);
  if (!form_uses(&form) || expr_degree_in(a, tested, &TESTED_INTEGRALS) > 1 || form_degree_in(a, &form, &tests) > 1 ||
      tested->uses & USES_TIME)
    fail(c, c->here,
         "a constraint must be a linear integral of the unknowns that does not change with t, as in: constrain "
         "cells(p) = 0");
  if (expr_is_complex(tested)) need_complex(c, e->unknowns[0], given->statement->at, "this constraint is complex");
  if (e->is_complex) need_analytic(k, e, given, &form);

  const Constraint constraint = {form, expr_scale(a, -1, expr_without(a, tested, &tests)), given->statement->at};
  PUSH(c, e->constraints, constraint);
}

static Scope with_test_functions(Checker *k, const Tree *tests, const Equation *e) {
  Algebra *a = &k->ev.algebra;
  Scope scope = scope_now(&k->ev);
  const Unknown *const *u = e->unknowns;
  EACH_CHILD (test, tests) {
    if (strcmp(test->text, (*u)->name) == 0) fail(a->context, test->at, "a test function needs a name of its own");
    scope = scope_with(&k->ev, scope, test->text, unknown_value(a, *u++, LEAF_TEST));
  }

  if (e->purpose != FOR_MODES) return scope;
  return scope_with(&k->ev, scope, "lambda", value_scalar(a, expr_lambda(a, e->is_complex)));
}

static void take_own_equation(Checker *k, const Tree *tree, Equation *e) {
  Algebra *a = &k->ev.algebra;
  Context *c = k->ev.context;
  const Scope scope = with_test_functions(k, tree->last, e);
  FormCalls *calls = k->form_calls = NEW(c, FormCalls, 1);
  calls->evolves = e->purpose == FOR_TIME_STEPS;
  Expr *left = need_scalar(c, (Value[]){evaluate(&k->ev, scope, tree->first->first)}, "a side of an equation");
  Expr *right = need_scalar(c, (Value[]){evaluate(&k->ev, scope, tree->first->last)}, "a side of an equation");
  k->form_calls = NULL;

  c->here = e->written_at = tree->first->at;
  Expr *difference = expr_subtract(a, left, right);
  check_coefficients(k, e, difference);
  equation_take_terms(a, e, form_of(a, difference, source_text(c, tree->last->at)));
  if (calls->count) take_operator_terms(k, calls, e);
  check_residual(k, e);

  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    if (!calls->count && !k->declared.operator_statement && expr_reads(a, e->residual.parts[RDA_INNER_FACES], u->slot))
      warn_of_idle_conditions(k, e, u);
    const bool is_tested = form_degree_in(a, &e->residual, &(Selection){USES(LEAF_TEST), 1, {u->slot}}) > 0,
               is_imposed =
                   form_degree_in(a, &e->residual, &(Selection){USES(LEAF_FIELD) | USES(LEAF_RATE), 1, {u->slot}}) > 0;
    if (!is_tested || !is_imposed)
      fail(c, c->here, "the equation does not hold %s'%s', so its matrix would be singular",
           is_tested ? "" : "the test function of ", u->name);
  }
}

static void need_operator(const Checker *k) {
  Context *c = k->ev.context;
  if (k->declared.operator.kind == VALUE_FAILED) fail_quietly(c);
  if (!k->declared.operator_statement)
    fail(c, c->here,
         "there is nothing to solve: declare an 'operator' before this, or give an equation, as in: solve A = B for "
         "all v");
}

static bool has_conforming_unknown(const Equation *e) {
  for (int f = 0; f < e->count; f++)
    if (traits(e->unknowns[f]->family)->is_conforming) return true;
  return false;
}

/* Gives the unknowns that it holds no continuity in `left`. */
static void take_dirichlet_of_term(Checker *k, const OperatorTerm *op, Equation *e, Family *left) {
  const Problem *p = op->scheme->problem;
  const DirichletList dirichlet = dirichlet_of_scheme(&k->ev, op->scheme);
  for (int i = 0; i < dirichlet.count; i++) {
    Dirichlet bc = dirichlet.items[i];
    bc.unknown = equation_place_of(e, p->fields.fields[bc.unknown]);
    if (bc.unknown != NO_PLACE) PUSH(k->ev.context, e->dirichlet, bc);
  }
  for (int f = 0; op->scheme->expansion.power > 0 && f < p->fields.count; f++) {
    const int place = equation_place_of(e, p->fields.fields[f]);
    if (place != NO_PLACE) left[place] = FAMILY_BROKEN;
  }
}

static void take_dirichlet(Checker *k, const Targets *targets, Equation *e) {
  Context *c = k->ev.context;
  Problem *bare = describe_fields(k, e, (Cast[]){cast_of_targets(targets)});
  for (int i = 0; i < e->ops.count; i++) take_dirichlet_of_term(k, &e->ops.items[i], e, bare->setting.family);
  const DirichletList others = e->scheme ? (DirichletList){0} : dirichlet_of_conditions(&k->ev, bare);
  for (int i = 0; i < others.count; i++) PUSH(c, e->dirichlet, others.items[i]);

  for (int i = 0; i < e->dirichlet.count; i++)
    for (int item = 0; item < e->dirichlet.items[i].value.size; item++) {
      Expr *data = e->dirichlet.items[i].value.items[item];
      check_coefficients(k, e, data);
      if (expr_degree_in(&k->ev.algebra, data, &e->fields) > 0 || data->uses & USES(LEAF_RATE))
        fail(c, c->here,
             "lagrange and edge take essential data as they are given, so those cannot depend on the unknowns; write "
             "the condition as a Robin one, or use rda or dg");
      need_values(k, data, NULL);
    }
}

static void prove_curls(Checker *k, Equation *e) {
  const Value *divergence = &e->scheme->problem->setting.choice.divergence;
  e->is_of_curls =
      !(divergence->items && expr_is(divergence->items[0], 0)) && scheme_ignores_gradients(&k->ev, e->scheme);
}

static void take_operator(Checker *k, const Targets *targets, Equation *e) {
  const Tree *statement = k->declared.operator_statement;
  equation_take_problem(&k->ev, e, describe_declared(k, e, targets), statement->first->at);
  check_operator_term(k, &e->ops.items[0]);
  check_residual(k, e);
}

/* The declaration that has made an operator's equation complex, or else the equation itself. */
static Location complex_place(const Equation *e) {
  for (int i = 0; i < e->ops.count; i++) {
    const Problem *p = e->ops.items[i].scheme->problem;
    for (int f = 0; f < p->fields.count; f++)
      if (value_is_complex(&p->source[f]) && p->source[f].at.source) return p->source[f].at;
    for (const Condition *c = p->conditions.items; p->conditions.count && c < p->conditions.items + p->conditions.count;
         c++)
      if (value_is_complex(&c->left) || value_is_complex(&c->right)) return c->statement_at;
  }
  return e->scheme ? e->ops.items[0].at : e->written_at;
}

static void need_real_terms(Context *c, const Equation *e) {
  bool is_complex = form_uses(&e->residual) & USES_COMPLEX;
  for (int i = 0; i < e->dirichlet.count; i++) is_complex |= value_is_complex(&e->dirichlet.items[i].value);
  if (is_complex) need_complex(c, e->unknowns[0], complex_place(e), "this makes the equation complex");
}

static Expr *without_a_condition(Checker *k) {
  Algebra *a = &k->ev.algebra;
  Expr *bare = expr_constant(a, 1);
  for (int i = 0; i < k->declared.conditions.count; i++)
    bare = expr_if(a, k->declared.conditions.items[i].where, expr_constant(a, 0), bare);
  return bare;
}

static const char *times_normal(Context *c, const Slot *shape, const char *name) {
  return format(c, shape->components > 1 ? "outer(%s, n)" : "%s*n", name);
}

/* Each side of an inner face takes a condition by itself, as if it were boundary. */
static void refuse_two_sided_conditions(Checker *k) {
  const Conditions *all = &k->declared.conditions;
  for (int i = 0; i < all->count; i++) {
    const Condition *condition = &all->items[i];
    const Value *culprit = value_uses(&condition->left) & USES(LEAF_INNER) ? &condition->left : &condition->right;
    if (!condition->has_inner_faces || !(value_uses(culprit) & USES(LEAF_INNER))) continue;
    Exprs fields = {0};
    for (int item = 0; item < condition->left.size; item++)
      expr_find(&k->ev.algebra, condition->left.items[item], USES(LEAF_FIELD), NULL, &fields);
    const Slot *u = &k->symbols->slots.items[fields.items[0]->leaf.index];
    fail(
        k->ev.context, culprit->at.source ? culprit->at : condition->statement_at,
        "a condition sees one side of an inner face at a time, so it cannot hold jump or avg. Give these faces 'free', "
        "in dg or rda, and put the law in the equation. For a contact conductance or a spring c: solve form(OPERATOR, "
        "%s, v) + "
        "inner_faces(c*dot(jump(%s), jump(%s)), GROUP) = cells(dot(SOURCE, v)) for all v",
        u->name, times_normal(k->ev.context, u, u->name), times_normal(k->ev.context, u, "v"));
  }
}

Equation equation_of(Checker *k, const Tree *statement, Purpose purpose, Targets *targets) {
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  c->here = statement->at;
  need_domain(k);
  if (!k->unknowns.count) fail(c, statement->at, "there is nothing to solve for: declare an 'unknown' before this");
  const Tree *own = statement->count > 1 ? statement->last : NULL;
  if (!own) need_operator(k);
  refuse_two_sided_conditions(k);

  Equation e = {.purpose = purpose,
                .solver = d->solver,
                .at = statement->at,
                .written_at = statement->at,
                .solver_at = d->solver_at};
  *targets = own ? targets_of_equation(k, own) : targets_of_operator(k);
  for (int f = 0; f < targets->count; f++) equation_add_unknown(&e, &targets->items[f]->unknown);

  for (int f = 0; e.is_complex && f < e.count; f++)
    if (!e.unknowns[f]->is_complex)
      fail(c, statement->at, "the unknowns of one equation are all real or all complex; declare '%s' as complex too",
           e.unknowns[f]->name);
  if (!targets->items[0]->exact.items || purpose == FOR_MODES) e.unconditioned = without_a_condition(k);
  if (own) take_own_equation(k, own, &e);
  else take_operator(k, targets, &e);
  mark_unnamed_sides(k, &e);
  note_needs(k, &e);
  if (e.scheme) prove_curls(k, &e);
  if (has_conforming_unknown(&e)) {
    take_dirichlet(k, targets, &e);
    check_spaces_suit(k, &e);
  }
  review_gradients(k, &e);
  need_real_terms(c, &e);
  for (int i = 0; i < d->constraints.count; i++) add_constraint(k, &e, &d->constraints.items[i]);
  c->here = statement->at;
  return e;
}
