/* Builds the residual of a statement's equation and its constraints, and makes sure that a solver can take them. */
#include "check/equations.h"

#include "base/diagnostic.h"
#include "check/suitability.h"
#include "check/targets.h"
#include "forms/split.h"

#include <string.h>

typedef struct {
  Rewriter base;
  Checker *checker;
  const Equation *equation;
} CoefficientWalk;

static Expr *check_coefficient(Rewriter *self, Expr *e) {
  const CoefficientWalk *walk = (CoefficientWalk *)self;
  Context *c = self->algebra->context;
  if (e->uses & USES(LEAF_TEST) || (e->kind != EXPR_INTEGRAL && e->kind != EXPR_AT && e->kind != EXPR_LEAF))
    return NULL;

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

/* A constraint on other unknowns is left out. */
static void add_constraint(Checker *k, Equation *e, Constrained *given) {
  Algebra *a = &k->ev.algebra;
  Context *c = k->ev.context;
  Expr *tested = given->expression;
  for (int f = 0; f < e->count; f++)
    tested =
        expr_substitute(a, tested, LEAF_FIELD, e->unknowns[f]->slot, unknown_value(a, e->unknowns[f], LEAF_TEST).items);
  if (tested == given->expression) return;
  given->has_served = true;
  c->here = given->expression->origin;
  check_coefficients(k, e, tested);

  const Selection tests = {.kinds = USES(LEAF_TEST)}, integrals = {.kinds = USES_INTEGRAL | USES(LEAF_TEST)};
  const Partials *terms = expr_partials(a, tested, &integrals);
  Form form = form_zero(a);
  for (int i = 0; i < terms->count; i++) {
    const Expr *integral = terms->items[i].leaf;
    form_add(a, &form, (RdaMeasure)integral->code, expr_multiply(a, terms->items[i].slope, integral->operands[0].expr));
  }
  if (!terms->count || expr_degree_in(a, tested, &integrals) > 1 || form_degree_in(a, &form, &tests) > 1 ||
      tested->uses & USES_TIME)
    fail(c, c->here,
         "a constraint must be a linear integral of the unknowns that does not change with t, as in: constrain "
         "cells(p) = 0");

  const Constraint constraint = {form, expr_scale(a, -1, expr_without(a, tested, &tests))};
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
  return scope_with(&k->ev, scope, "lambda", value_scalar(a, expr_variable(a, VARIABLE_LAMBDA)));
}

static void take_own_equation(Checker *k, const Tree *tree, Equation *e) {
  Algebra *a = &k->ev.algebra;
  Context *c = k->ev.context;
  const Scope scope = with_test_functions(k, tree->last, e);
  Expr *left = need_scalar(c, (Value[]){evaluate(&k->ev, scope, tree->first->first)}, "a side of an equation");
  Expr *right = need_scalar(c, (Value[]){evaluate(&k->ev, scope, tree->first->last)}, "a side of an equation");

  c->here = e->written_at = tree->first->at;
  Expr *difference = expr_subtract(a, left, right);
  check_coefficients(k, e, difference);
  e->residual = form_of(a, difference, source_text(c, tree->last->at));
  check_residual(k, e);

  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    const bool is_tested = form_degree_in(a, &e->residual, &(Selection){USES(LEAF_TEST), 1, {u->slot}}) > 0,
               is_held =
                   form_degree_in(a, &e->residual, &(Selection){USES(LEAF_FIELD) | USES(LEAF_RATE), 1, {u->slot}}) > 0;
    if (!is_tested || !is_held)
      fail(c, c->here, "the equation does not hold %s'%s', so its matrix would be singular",
           is_tested ? "" : "the test function of ", u->name);
  }
}

/* An eigenproblem keeps only what is linear in the unknowns. */
static Condition without_data(Algebra *a, Condition condition, const Selection *unknowns) {
  Value *const sides[] = {&condition.left, &condition.right};
  for (int i = 0; i < 2 && sides[i]->items; i++) {
    const Location at = sides[i]->at;
    *sides[i] = value_subtract(a, sides[i], (Value[]){value_without(a, sides[i], unknowns)});
    sides[i]->at = at;
  }
  return condition;
}

static void take_conditions(Checker *k, const Equation *e, Problem *p) {
  Algebra *a = &k->ev.algebra;
  const Conditions *declared = &k->declared.conditions;
  for (int i = 0; i < declared->count; i++) {
    const Condition given = declared->items[i];
    bool is_ours = condition_is_free(&given);
    for (int f = 0; f < e->count; f++) is_ours |= value_reads(a, &given.left, e->unknowns[f]->slot);
    if (!is_ours) continue;
    const Condition condition = e->purpose == FOR_MODES ? without_data(a, given, &e->fields) : given;
    PUSH(a->context, p->conditions, condition);
  }
}

static void check_source_count(Context *c, const Declared *d, int unknowns) {
  if (d->sources.count <= unknowns) return;
  const Location first = d->sources.items[0].at,
                 all = {first.source, first.start, d->sources.items[d->sources.count - 1].at.end};
  fail(c, all, "there are %d sources for %d unknown%s; a vector goes in brackets%s", d->sources.count, unknowns,
       unknowns == 1 ? "" : "s", decimal_comma_hint(all));
}

/* A source or penalty that served one unknown is not meant for the next. */
static void drop_what_served_another(Checker *k, UnknownState *u) {
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  if (d->source_user && d->source_user != u) d->sources.count = 0;
  if (d->penalty_user && d->penalty_user != u) d->penalty = (PenaltyChoice){0};
  d->source_user = d->penalty_user = u;

  if (k->loops.count && u->had_source && !d->sources.count)
    complain(c, SEVERITY_WARNING, c->here,
             "'%s' had a source, and has none now that another unknown has been solved for; give 'source' again "
             "before this line",
             u->unknown.name);
  u->had_source = d->sources.count > 0;

  const PenaltyChoice *p = &d->penalty;
  const bool has_penalty = p->eta.items || p->mu[0].items || p->mu[1].items || p->divergence.items;
  if (k->loops.count && u->had_penalty && !has_penalty)
    complain(
        c, SEVERITY_WARNING, c->here,
        "'%s' had a penalty of yours, and has the automatic one now that another unknown has been solved for; give "
        "'penalty' again before this line",
        u->unknown.name);
  u->had_penalty = has_penalty;
}

/* All of a problem but its operator, source and penalty. */
static Problem *describe_unknowns(Checker *k, const Equation *e, const Targets *targets) {
  Algebra *a = &k->ev.algebra;
  const Unknown *first = e->unknowns[0];
  Problem *p = NEW(a->context, Problem, 1);
  p->fields = e->fields;
  p->setting = (Setting){.order = first->options.order,
                         .fitted = is_fitted(first),
                         .whole = cell_values(a, first->slot),
                         .width = face_values(a, first->slot),
                         .slot = first->slot,
                         .diameter = k->mesh.diameter};

  for (int f = 0; f < e->count; f++) {
    p->unknowns[f] = unknown_value(a, e->unknowns[f], LEAF_FIELD);
    p->tests[f] = unknown_value(a, e->unknowns[f], LEAF_TEST);
    p->setting.continuity[f] = e->unknowns[f]->continuity;
    if (e->purpose != FOR_MODES) p->exact[f] = targets->items[f]->exact;
  }
  take_conditions(k, e, p);
  return p;
}

static Problem *describe_problem(Checker *k, const Equation *e, const Targets *targets) {
  Algebra *a = &k->ev.algebra;
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  drop_what_served_another(k, targets->items[0]);
  check_source_count(c, d, e->count);

  Problem *p = describe_unknowns(k, e, targets);
  p->operator= d->operator;
  p->step_factor = e->purpose == FOR_TIME_STEPS ? e->added_mass : 0;
  p->setting.choice = d->penalty;
  for (int f = 0; e->purpose != FOR_MODES && f < d->sources.count; f++)
    p->source[f] =
        need_shape(a, &d->sources.items[f], &p->unknowns[f], format(c, "the source for '%s'", e->unknowns[f]->name));
  d->served_serial = d->condition_serial;
  return p;
}

static bool varies_smoothly(Algebra *a, Expr *coefficient) {
  bool varies = false;
  for (int axis = 0; axis < a->dim && !(coefficient->uses & USES(LEAF_FIELD)); axis++)
    varies |= !expr_is(expr_derive(a, coefficient, axis), 0);
  return varies && !(coefficient->uses & USES_BRANCH);
}

static void check_scheme(Checker *k, const Equation *e) {
  Context *c = k->ev.context;
  const Expansion *x = &e->scheme->expansion;
  const Problem *p = e->scheme->problem;
  const Unknown *u = e->unknowns[0];
  const Location at = k->declared.operator_statement->first->at;
  const int least = (x->power + 1) / 2;
  if (expr_is(x->cell, 0) && expr_is(x->inner, 0)) fail(c, at, "this operator is zero");
  if (u->options.order < least)
    fail(c, u->at, "order %d is too low for the operator '%s', which needs order %d or more", u->options.order,
         source_text(c, at), least);

  for (int i = 0; i < p->operator.size; i++)
    if (varies_smoothly(&k->ev.algebra, p->operator.terms[i].coefficient) && x->cautions[i][CAUTION_VARYING] &&
        p->source[0].items)
      complain(c, SEVERITY_NOTE, p->operator.terms[i].at, "%s", x->cautions[i][CAUTION_VARYING]);

  if (x->has_kernel && x->has_others && x->count == 1 && p->setting.fitted && !p->setting.choice.divergence.items)
    complain(c, SEVERITY_WARNING, at,
             "gradients get an unknown of their own only in %s, so here the L2 error may be large; compare with dg, or "
             "say 'penalty divergence = 0' to accept this",
             library_text(&k->ev, "_splitting_sums"));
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
    if (e->unknowns[f]->continuity != CONTINUOUS_NOWHERE) return true;
  return false;
}

static void take_holds(Checker *k, const Targets *targets, Equation *e) {
  e->holds =
      e->scheme ? holds_of_scheme(&k->ev, e->scheme) : holds_of_conditions(&k->ev, describe_unknowns(k, e, targets));
  k->declared.served_serial = k->declared.condition_serial;
  for (int i = 0; i < e->holds.count; i++)
    for (int item = 0; item < e->holds.items[i].value.size; item++) {
      Expr *data = e->holds.items[i].value.items[item];
      check_coefficients(k, e, data);
      need_values(k, data, NULL);
    }
}

static void take_operator(Checker *k, const Targets *targets, Equation *e) {
  Context *c = k->ev.context;
  Scheme *scheme = NEW(c, Scheme, 1);
  *scheme = scheme_build(&k->ev, describe_problem(k, e, targets));
  e->scheme = scheme;
  e->residual = scheme_residual(&k->ev, scheme);
  e->operator_at = k->declared.operator_statement->at;
  check_scheme(k, e);
  check_residual(k, e);

  const Value *divergence = &scheme->problem->setting.choice.divergence;
  e->splits = !(divergence->items && expr_is(divergence->items[0], 0)) && scheme_is_blind(&k->ev, scheme) &&
              !has_conforming_unknown(e);
  if (e->splits && !expr_is(scheme_cut(&k->ev.algebra, scheme), 0)) {
    complain(
        c, SEVERITY_WARNING, e->operator_at,
        "with a condition on inner faces, gradients get no unknown of their own, so the error may be large; use edge");
    e->splits = false;
  }
  const int most = RDA_MAX_UNKNOWNS - PART_COUNT + 1;
  if (e->splits && e->count > most) fail(c, e->at, "a system with a curl operator is limited to %d unknowns", most);
}

Equation equation_of(Checker *k, const Tree *statement, Purpose purpose, double added_mass, Targets *targets) {
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  c->here = statement->at;
  need_domain(k);
  if (!k->unknowns.count) fail(c, statement->at, "there is nothing to solve for: declare an 'unknown' before this");
  const Tree *own = statement->count > 1 ? statement->last : NULL;
  if (!own) need_operator(k);

  Equation e = {.purpose = purpose,
                .added_mass = added_mass,
                .solver = d->solver,
                .at = statement->at,
                .written_at = statement->at,
                .solver_at = d->solver_at};
  *targets = own ? targets_of_equation(k, own) : targets_of_operator(k);
  for (int f = 0; f < targets->count; f++) equation_add_unknown(&e, &targets->items[f]->unknown);

  if (own) take_own_equation(k, own, &e);
  else take_operator(k, targets, &e);
  if (has_conforming_unknown(&e)) {
    take_holds(k, targets, &e);
    check_spaces_suit(k, &e);
  }
  for (int i = 0; i < d->constraints.count; i++) add_constraint(k, &e, &d->constraints.items[i]);
  c->here = statement->at;
  return e;
}
