#include "driver/equation.h"

#include "algebra/prove.h"
#include "base/diagnostic.h"
#include "driver/kernels.h"
#include "driver/splitting.h"

#include <string.h>

typedef struct {
  Rewriter base;
  Run *run;
  const Equation *equation;
} Closer;

/* Computes the integrals that hold no test function, which act as coefficients. */
static Expr *close_node(Rewriter *self, Expr *e) {
  const Closer *closer = (Closer *)self;
  Run *run = closer->run;
  if (e->uses & USES(LEAF_TEST) || (e->kind != EXPR_INTEGRAL && e->kind != EXPR_AT && e->kind != EXPR_LEAF))
    return NULL;
  if (expr_degree_in(self->algebra, e, &closer->equation->fields) > 0)
    fail(&run->context, e->origin,
         "the equation is not linear in the test function: this integral of the unknown does not hold it. To fix a "
         "mean, use 'constrain'");
  if (run->statement->kind == TREE_EVOLVE && e->uses & USES_TIME)
    fail(&run->context, e->origin, "an integral that changes with t cannot be a coefficient in 'evolve'");
  return resolve(run, e);
}

static Expr *close_integrals(Run *run, const Equation *e, Expr *expr) {
  return rewrite(&(Closer){{&run->ev.algebra, USES_INTEGRAL, close_node, MEMO_MAP, 0}, run, e}.base, expr);
}

Form equation_close(Run *run, const Equation *e, Form form) {
  for (int m = 0; m < RDA_MEASURES; m++) form.parts[m] = close_integrals(run, e, form.parts[m]);
  return form;
}

static void check_form(Run *run, Equation *e) {
  Context *c = &run->context;
  unsigned uses = 0;
  for (int m = 0; m < RDA_MEASURES; m++) {
    e->residual.parts[m] = close_integrals(run, e, e->residual.parts[m]);
    need_values(run, e->residual.parts[m], &e->fields);
    uses |= e->residual.parts[m]->uses;
  }
  const bool evolves = run->statement->kind == TREE_EVOLVE;
  if (!evolves && uses & USES(LEAF_RATE)) fail(c, c->here, "dt(u) can stand only in the equation of 'evolve'");
  if (evolves && !(uses & USES(LEAF_RATE)))
    fail(c, c->here, "the equation of 'evolve' must hold a time derivative, such as dt(%s)", e->unknowns[0]->name);
}

static void add_constraints(Run *run, Equation *e) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  const Location here = c->here;
  for (int i = 0; i < run->declared.constraints.count; i++) {
    Expr *given = run->declared.constraints.items[i], *tested = given;
    for (int f = 0; f < e->count; f++)
      tested = expr_substitute(a, tested, LEAF_FIELD, e->unknowns[f]->field,
                               unknown_value(run, e->unknowns[f], LEAF_TEST).items);
    if (tested == given) continue;
    c->here = given->origin;
    tested = close_integrals(run, e, tested);
    const Selection tests = {.kinds = USES(LEAF_TEST)};
    const Partials *integrals = expr_partials(a, tested, &(Selection){.kinds = USES_INTEGRAL | USES(LEAF_TEST)});
    Form form = form_zero(a);
    for (int k = 0; k < integrals->count; k++) {
      const Expr *integral = integrals->items[k].leaf;
      form_add(a, &form, (RdaMeasure)integral->code,
               expr_multiply(a, integrals->items[k].slope, integral->operands[0].expr));
    }
    if (!integrals->count || form_degree_in(a, &form, &tests) > 1 || tested->uses & USES_TIME)
      fail(c, c->here,
           "a constraint must be a linear integral of the unknowns that does not change with t, as in: constrain "
           "cells(p) = 0");
    const double value = -resolve(run, expr_without(a, tested, &tests))->value;
    PUSH(c, e->constraints, form);
    PUSH(c, e->constraint_values, value);
  }
  c->here = here;
}

/* A form is blind to gradients if its terms of highest order vanish on one. */
static bool ignores_gradients(Run *run, const Equation *e, const Unknown *u) {
  Algebra *a = &run->ev.algebra;
  if (!u->rank) return false;
  Exprs leaves = {0};
  Expr *cell = e->residual.parts[RDA_CELLS];
  expr_find(a, cell, USES(LEAF_FIELD) | USES(LEAF_TEST), NULL, &leaves);
  int top = 0;
  for (int i = 0; i < leaves.count; i++)
    if (leaves.items[i]->leaf.index == u->field && leaf_order(&leaves.items[i]->leaf) > top)
      top = leaf_order(&leaves.items[i]->leaf);
  if (top == 0) return false;
  const Partials *p = expr_partials(a, cell, &(Selection){USES(LEAF_FIELD), 1, {u->field}});
  Expr *sum = expr_constant(a, 0);
  bool any = false;
  for (int i = 0; i < p->count; i++) {
    Leaf leaf = p->items[i].leaf->leaf;
    if (leaf_order(&leaf) < top || top == MAX_DERIVATIVE) continue;
    leaf.powers[leaf.component]++; /* the same derivative of a gradient, whose potential any other leaf may stand for */
    leaf.component = a->dim;
    sum = expr_add(a, sum, expr_multiply(a, p->items[i].slope, expr_leaf(a, leaf)));
    any = true;
  }
  return any && expr_equal(a, sum, expr_constant(a, 0));
}

static void prepare_own(Run *run, const Tree *tree, Equation *e) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  choose_own_targets(run, tree, e);
  Scope scope = scope_now(&run->ev);
  int i = 0;
  EACH_CHILD (test, tree->last) {
    if (strcmp(test->text, e->unknowns[i]->name) == 0) fail(c, test->at, "a test function needs a name of its own");
    scope = scope_with(&run->ev, scope, test->text, unknown_value(run, e->unknowns[i++], LEAF_TEST));
  }
  if (run->statement->kind == TREE_EIGEN)
    scope = scope_with(&run->ev, scope, "lambda", value_scalar(a, expr_variable(a, VARIABLE_LAMBDA)));
  Expr *left = need_scalar(c, (Value[]){evaluate(&run->ev, scope, tree->first->first)}, "a side of an equation");
  Expr *right = need_scalar(c, (Value[]){evaluate(&run->ev, scope, tree->first->last)}, "a side of an equation");
  c->here = tree->first->at;
  e->residual = form_of(a, close_integrals(run, e, expr_subtract(a, left, right)), source_text(c, tree->last->at));
  check_form(run, e);
  for (i = 0; i < e->count; i++) {
    Unknown *u = e->unknowns[i];
    const bool tested = form_degree_in(a, &e->residual, &(Selection){USES(LEAF_TEST), 1, {u->field}}) > 0;
    if (!tested ||
        form_degree_in(a, &e->residual, &(Selection){USES(LEAF_FIELD) | USES(LEAF_RATE), 1, {u->field}}) == 0)
      fail(c, c->here, "the equation does not hold %s'%s', so its matrix would be singular",
           tested ? "" : "the test function of ", u->name);
    Demands demands = {0};
    if (ignores_gradients(run, e, u)) {
      e->loose = true;
      demands.remedy = "state it with 'operator', which cares for gradients, or use dg on triangles or tetrahedra";
    }
    collect_data(run, e->residual.parts[RDA_CELLS], &demands.data);
    prepare_space(run, u, &demands);
  }
  add_constraints(run, e);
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

static Problem *describe_problem(Run *run, const Equation *e, Shift shift) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  Declared *d = &run->declared;
  const Unknown *first = e->unknowns[0];
  const bool homogeneous = run->statement->kind == TREE_EIGEN;
  /* A source or penalty that served one unknown is not meant for the next. */
  if (d->source_user && d->source_user != first) d->sources.count = 0;
  if (d->penalty_user && d->penalty_user != first) d->penalty = (PenaltyChoice){0};
  d->source_user = d->penalty_user = first;
  Problem *p = NEW(c, Problem, 1);
  *p = (Problem){.operator= d->operator, .fields = e->fields, .step_factor = shift.step_factor};
  p->setting = (Setting){d->penalty,
                         first->options.order,
                         first->options.select != RDA_SELECT_NONE,
                         array_leaf(run, LEAF_CELL_VALUE, first->whole_array),
                         array_leaf(run, LEAF_FACE_VALUE, first->width_array),
                         run->dry ? 1 : run->info.diameter};
  if (d->sources.count > e->count) {
    const Location all = {d->sources.items[0].at.source, d->sources.items[0].at.start,
                          d->sources.items[d->sources.count - 1].at.end};
    fail(c, all, "there are %d sources for %d unknown%s; a vector goes in brackets%s", d->sources.count, e->count,
         e->count == 1 ? "" : "s", decimal_comma_hint(all));
  }
  for (int f = 0; f < e->count; f++) {
    p->unknowns[f] = unknown_value(run, e->unknowns[f], LEAF_FIELD);
    p->tests[f] = unknown_value(run, e->unknowns[f], LEAF_TEST);
    if (!homogeneous) p->exact[f] = e->unknowns[f]->exact;
    if (f < d->sources.count && !homogeneous)
      p->source[f] =
          need_shape(a, &d->sources.items[f], &p->unknowns[f], format(c, "the source for '%s'", e->unknowns[f]->name));
  }
  for (int i = 0; i < d->conditions.count; i++) {
    bool ours = false;
    for (int f = 0; f < e->count; f++) ours |= value_reads(run, &d->conditions.items[i].left, e->unknowns[f]->field);
    if (ours) {
      const Condition given = d->conditions.items[i];
      const Condition condition = homogeneous ? without_data(a, given, &e->fields) : given;
      PUSH(c, p->conditions, condition);
    }
  }
  return p;
}

static void check_operator(Run *run, const Equation *e) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  const Scheme *s = e->scheme;
  const Problem *p = s->problem;
  const Unknown *u = e->unknowns[0];
  const Location at = run->declared.operator_statement->first->at;
  const int least = (s->expansion.power + 1) / 2;
  if (expr_is(s->expansion.cell, 0) && expr_is(s->expansion.inner, 0)) fail(c, at, "this operator is zero");
  if (u->options.order < least)
    fail(c, u->at, "order %d is too low for the operator '%s', which needs order %d or more", u->options.order,
         source_text(c, at), least);
  for (int i = 0; i < p->operator.size; i++) {
    Expr *k = p->operator.terms[i].coefficient;
    bool varies = false;
    for (int axis = 0; axis < a->dim && !(k->uses & USES(LEAF_FIELD)); axis++)
      varies |= !expr_is(expr_derive(a, k, axis), 0);
    if (varies && s->expansion.stiffness[i] && p->source[0].items &&
        strstr(" laplace laplace^2 curl^2 curl^4 ", format(c, " %s ", p->operator.terms[i].definition->name)) &&
        !(k->uses & USES_BRANCH))
      complain(c, SEVERITY_NOTE, p->operator.terms[i].at,
               "a coefficient that varies goes between the derivatives: k*laplace is div(k*grad(u))");
  }
  if (s->expansion.has_kernel && s->expansion.has_others && s->expansion.count == 1 && p->setting.fitted &&
      !p->setting.choice.divergence.items)
    run_warn(run, at,
             "gradients get an unknown of their own only in sums of curl^4, curl^2 and I, so here the L2 error may be "
             "large; compare with dg, or say 'penalty divergence = 0' to accept this");
}

/* Without a term c*u, a source that has a divergence admits no solution. */
static void check_source(Run *run, const Scheme *s) {
  const Value *f = s->problem->source;
  if (!f->items || !s->expansion.has_kernel || s->expansion.has_others || s->expansion.count > 1 ||
      !expr_is(s->expansion.mass, 0) || s->problem->step_factor != 0)
    return;
  Value integrals = LIBRARY(&run->ev, "_source_divergence", *f);
  for (int i = 0; i < 2 && !(value_uses(f) & USES(LEAF_FIELD)); i++)
    integrals.items[i] = resolve(run, expr_integral(&run->ev.algebra, RDA_CELLS, integrals.items[i]));
  if (integrals.items[0]->kind == EXPR_CONSTANT && integrals.items[0]->value > 1e-12 * integrals.items[1]->value)
    fail(&run->context, f->at,
         "this source has a divergence, so with curls alone the problem is singular and has no solution; add a term in "
         "I, or use mixed_curl^4");
}

static Demands demands_of(Run *run, const Scheme *s, bool splits) {
  const Expansion *x = &s->expansion;
  Demands demands = {.corners = splits         ? (run->ev.algebra.dim == 2 ? CORNERS_TOUCHED : CORNERS_IGNORED)
                                : x->power > 0 ? CORNERS_RINGED
                                               : CORNERS_IGNORED,
                     .minds_cuts = x->power > 0,
                     .needs_smoothness = x->needs_smoothness};
  if (!splits && (x->has_kernel || x->needs_smoothness))
    demands.remedy = x->has_kernel && !x->has_others && x->count == 1
                         ? "leave out 'penalty divergence = 0'"
                         : "curl^4 + I does not, nor mixed_curl^4 with p given just where cross(u, n) is";

  for (int i = 0; i < s->problem->operator.size; i++)
    collect_data(run, s->problem->operator.terms[i].coefficient, &demands.data);
  collect_data(run, x->cell, &demands.data);
  for (int f = 0; f < x->count; f++) {
    const Value *given = s->problem->source[f].items ? &s->problem->source[f] : &s->problem->exact[f];
    for (int i = 0; i < given->size; i++) collect_data(run, given->items[i], &demands.data);
  }
  for (int k = 0; k < x->traces.count; k++) PUSH(&run->context, demands.kinds, s->boundary[k].essential);
  return demands;
}

static void prepare_operator(Run *run, Equation *e, Shift shift) {
  Context *c = &run->context;
  if (run->declared.operator.kind == VALUE_FAILED) fail_quietly(c);
  if (!run->declared.operator_statement)
    fail(c, c->here,
         "there is nothing to solve: declare an 'operator' before this, or give an equation, as in: solve A = B for "
         "all v");
  choose_operator_targets(run, e);
  Scheme *s = NEW(c, Scheme, 1);
  *s = scheme_build(&run->ev, describe_problem(run, e, shift));
  e->scheme = s;
  e->residual = scheme_residual(&run->ev, s);
  check_operator(run, e);
  check_form(run, e);
  check_source(run, s);

  const Value *factor = &s->problem->setting.choice.divergence;
  const bool splits = !(factor->items && expr_is(factor->items[0], 0)) && scheme_is_blind(&run->ev, s);
  e->loose = s->expansion.has_kernel;
  Demands demands = demands_of(run, s, splits);
  for (int f = 0; f < e->count; f++, demands.remedy = NULL) prepare_space(run, e->unknowns[f], &demands);
  add_constraints(run, e);
  if (!splits) return;

  demands.minds_cuts = false; /* that has been said */
  equation_split(run, e, &demands, shift.step_factor + shift.target);
  e->residual = equation_close(run, e, e->residual);
}

int equation_target_count(const Equation *e) { return e->splitting ? e->scheme->expansion.count : e->count; }

Unknown *equation_target(const Equation *e, int index) {
  return e->splitting && index == 0 ? e->splitting->sum : e->unknowns[index];
}

Equation equation_prepare(Run *run, const Tree *statement, Shift shift) {
  Context *c = &run->context;
  Equation e = {0};
  c->here = statement->at;
  run->solved = true;
  run->solved_at = statement->at;
  run->variables[VARIABLE_BOOST] = run->variables[VARIABLE_POTENTIAL_BOOST] = run->variables[VARIABLE_GAUGE] = 1;
  need_domain(run);
  if (!run->unknowns.count) fail(c, statement->at, "there is nothing to solve for: declare an 'unknown' before this");
  if (statement->count > 1) prepare_own(run, statement->last, &e);
  else prepare_operator(run, &e, shift);

  for (int f = 0; f < equation_target_count(&e); f++) equation_target(&e, f)->splitting = NULL;
  for (int m = 0; m < RDA_MEASURES; m++) e.residual.parts[m] = with_parts(run, e.residual.parts[m]);
  if (e.splitting) splitting_start(run, e.splitting);
  run->scheme = e.scheme;
  c->here = statement->at;
  return e;
}
