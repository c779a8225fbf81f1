#include "driver/equation.h"

#include "algebra/probe.h"
#include "base/diagnostic.h"
#include "driver/kernels.h"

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
  double sum = 0, size = 0;
  for (int i = 0; i < p->count; i++) {
    const Leaf *leaf = &p->items[i].leaf->leaf;
    double wave = leaf_order(leaf) == top ? expr_sample(a, p->items[i].slope, 0) * (leaf->component + 1.3) : 0;
    for (int axis = 0; axis < 3; axis++)
      for (int k = 0; k < leaf->powers[axis]; k++) wave *= axis + 1.3;
    sum += wave;
    size += wave < 0 ? -wave : wave;
  }
  return size > 0 && sum * sum < 1e-20 * size * size;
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
    Demands demands = {.fragile = ignores_gradients(run, e, u)};
    e->loose |= demands.fragile;
    collect_data(run, e->residual.parts[RDA_CELLS], &demands.data);
    prepare_space(run, u, &demands);
  }
}

static Expr *array_leaf(Run *run, LeafKind kind, int array) {
  return expr_leaf(&run->ev.algebra, (Leaf){.kind = kind, .index = array});
}

static Problem *describe_problem(Run *run, const Equation *e, Stepping stepping) {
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
  *p = (Problem){
      .operator= d->operator, .fields = e->fields, .step_factor = stepping.step_factor, .duration = stepping.duration};
  p->setting = (Setting){d->penalty,
                         first->options.order,
                         first->options.select != RDA_SELECT_NONE,
                         array_leaf(run, LEAF_CELL_VALUE, first->whole_array),
                         array_leaf(run, LEAF_FACE_VALUE, first->width_array),
                         array_leaf(run, LEAF_CELL_VALUE, first->regular_array),
                         array_leaf(run, LEAF_CELL_VALUE, first->distance_array),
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
    if (ours) PUSH(c, p->conditions, d->conditions.items[i]);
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
  if (!expr_is(s->expansion.divergence, 0) && s->expansion.has_others && p->setting.fitted &&
      !p->setting.choice.divergence.items)
    run_warn(run, at,
             "divergence control works only for sums of curl^4, curl^2 and I, so it is off, and the L2 error may be "
             "large; compare with dg, or say 'penalty divergence = 0' to accept this");
}

/* Without a term c*u, a source that has a divergence admits no solution. */
static void check_source(Run *run, const Scheme *s) {
  const Value *f = s->problem->source;
  if (!f->items || expr_is(s->expansion.divergence, 0) || s->expansion.has_others || !expr_is(s->expansion.mass, 0) ||
      s->problem->step_factor != 0)
    return;
  Value integrals = LIBRARY(&run->ev, "_source_divergence", *f);
  for (int i = 0; i < 2 && !(value_uses(f) & USES(LEAF_FIELD)); i++)
    integrals.items[i] = resolve(run, expr_integral(&run->ev.algebra, RDA_CELLS, integrals.items[i]));
  if (integrals.items[0]->kind == EXPR_CONSTANT && integrals.items[0]->value > 1e-12 * integrals.items[1]->value)
    fail(&run->context, f->at,
         "this source has a divergence, so with curls alone the problem is singular and has no solution; add a term in "
         "I, or use mixed_curl^4");
}

static void prepare_operator(Run *run, Equation *e, Stepping stepping) {
  Context *c = &run->context;
  if (run->declared.operator.kind == VALUE_FAILED) fail_quietly(c);
  if (!run->declared.operator_statement)
    fail(c, c->here,
         "there is nothing to solve: declare an 'operator' before this, or give an equation, as in: solve A = B for "
         "all v");
  choose_operator_targets(run, e);
  Scheme *s = NEW(c, Scheme, 1);
  *s = scheme_build(&run->ev, describe_problem(run, e, stepping));
  e->scheme = s;
  e->residual = s->form;
  check_operator(run, e);
  check_form(run, e);
  check_source(run, s);
  const bool curls = !expr_is(s->expansion.divergence, 0);
  e->loose = curls && !s->controlled;
  Demands demands = {.care = !curls ? (s->expansion.power ? CORNERS_NARROW : CORNERS_IGNORED)
                             : run->statement->kind == TREE_EIGEN ? CORNERS_EVERYWHERE
                                                                  : CORNERS_WIDE,
                     .fragile = curls || s->expansion.needs_smoothness};
  for (int i = 0; i < s->problem->operator.size; i++)
    collect_data(run, s->problem->operator.terms[i].coefficient, &demands.data);
  collect_data(run, s->expansion.cell, &demands.data);
  for (int f = 0; f < e->count; f++) {
    const Value *given = s->problem->source[f].items ? &s->problem->source[f] : &s->problem->exact[f];
    for (int i = 0; i < given->size; i++) collect_data(run, given->items[i], &demands.data);
  }
  for (int k = 0; k < s->expansion.traces.count; k++) PUSH(c, demands.kinds, s->boundary[k].essential);
  for (int f = 0; f < e->count; f++, demands.fragile = false) prepare_space(run, e->unknowns[f], &demands);
}

Equation equation_prepare(Run *run, const Tree *statement, Stepping stepping) {
  Context *c = &run->context;
  Equation e = {0};
  c->here = statement->at;
  run->solved = true;
  run->solved_at = statement->at;
  run->variables[VARIABLE_BOOST] = 1;
  need_domain(run);
  if (!run->unknowns.count) fail(c, statement->at, "there is nothing to solve for: declare an 'unknown' before this");
  if (statement->count > 1) prepare_own(run, statement->last, &e);
  else prepare_operator(run, &e, stepping);
  add_constraints(run, &e);
  run->scheme = e.scheme;
  c->here = statement->at;
  return e;
}

Form equation_controlled(Run *run, const Equation *e) {
  if (!e->scheme || !e->scheme->controlled) return e->residual;
  Form control = scheme_control(&run->ev, e->scheme);
  for (int m = 0; m < RDA_MEASURES; m++) control.parts[m] = close_integrals(run, e, control.parts[m]);
  return form_sum(&run->ev.algebra, &e->residual, 1, &control);
}
