/* A stand-in is the integral of a marker times one component each of the field and the test function, so it goes
 * through sums, factors and dt as the form itself would. Forms of the same fields then become one operator, as a
 * boundary condition is on their total flux. */
#include "check/equations/operator_terms.h"

#include "check/equations/equations.h"
#include "check/equations/space_choice.h"
#include "forms/absorb.h"
#include "forms/fluxes.h"

#include <math.h>

static Expr *marker(Algebra *a, int call) {
  return expr_leaf(a, (Leaf){.kind = LEAF_VARIABLE, .index = VARIABLE_COUNT + call});
}

/* ---- Calls ---- */

/* NULL unless the value is the whole of one field, of a rate or of a test function. */
static const Leaf *whole_leaf(Checker *k, const Value *v) {
  if (v->kind != VALUE_TENSOR || v->rank > 1 || v->items[0]->kind != EXPR_LEAF) return NULL;
  Leaf leaf = v->items[0]->leaf;
  if (leaf.kind < LEAF_FIELD || leaf.kind > LEAF_TEST || leaf.side != SIDE_NONE || leaf_order(&leaf) ||
      leaf.aspect >= ASPECT_RE || k->symbols->slots.items[leaf.index].components != v->size)
    return NULL;
  for (leaf.component = 0; leaf.component < v->size; leaf.component++)
    if (v->items[leaf.component] != expr_leaf(&k->ev.algebra, leaf)) return NULL;
  return &v->items[0]->leaf;
}

static int rates_in(const Leaf *leaf) { return leaf->kind == LEAF_RATE ? 1 + leaf->further_rates : 0; }

static void add_to_cast(Checker *k, const Value *field, const Value *test, const Value *first, Cast *cast) {
  Context *c = k->ev.context;
  const Leaf *own = whole_leaf(k, field), *tested = whole_leaf(k, test);
  if (!own || own->kind == LEAF_TEST)
    fail(c, field->at,
         "form needs an unknown here, or dt or frozen of one, since those have boundary conditions; for a sum, add up "
         "several forms");
  if (!tested || tested->kind != LEAF_TEST)
    fail(c, test->at, "form needs a test function here, as in: form(OPERATOR, u, v)");
  if (rates_in(own) != rates_in(&first->items[0]->leaf))
    fail(c, field->at, "either all unknowns of a form stand in dt, or none");

  const UnknownState *owner = find_unknown(k, k->symbols->slots.items[own->index].name, field->at);
  const Unknown *u = unknown_in_slot(k->symbols, tested->index);
  if (owner->unknown.rank != u->rank || (!note_same_kind(k, &owner->unknown, u) && owner->unknown.family != u->family))
    fail(c, test->at, "this is the test function of '%s', whose shape or kind of space is not that of '%s'", u->name,
         owner->unknown.name);
  cast->slots[cast->count] = own->index;
  cast->owners[cast->count] = owner;
  cast->tested[cast->count++] = u;
}

Value form_of_operator(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  Checker *k = checker_of(ev);
  Algebra *a = &ev->algebra;
  Context *c = ev->context;
  if (!k->form_calls)
    fail(c, c->here,
         "form(...) can stand only in an equation, as in: solve form(OPERATOR, u, v) = cells(f*v) for all v");

  Expr *inertia[TIME_ORDERS];
  FormCall call = {.operator= without_terms_in_time(a, (Value[]){as_operator(ev, arguments.values)}, inertia),
                   .at = arguments.values->at};
  const int count = operator_unknown_count(&call.operator);
  if (arguments.count != 1 + 2 * count)
    fail(c, c->here, "this operator acts on %d unknown%s, so it goes in form(OPERATOR, %s)", count,
         count == 1 ? "" : "s", count == 1 ? "u, v" : "its unknowns, their test functions");
  const Value *fields = arguments.values + 1, *tests = fields + count;
  for (int f = 0; f < count; f++) add_to_cast(k, &fields[f], &tests[f], fields, &call.cast);

  Expr *stand_in =
      expr_multiply(a, marker(a, k->form_calls->count), expr_multiply(a, fields->items[0], tests->items[0]));
  for (int order = 0; order < TIME_ORDERS && k->form_calls->evolves; order++)
    if (inertia[order])
      stand_in =
          expr_add(a, stand_in,
                   expr_multiply(a, inertia[order], value_dot(a, (Value[]){value_rate(a, fields, order + 1)}, tests)));
  PUSH(c, *k->form_calls, call);
  return value_scalar(a, expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, stand_in)));
}

/* ---- Groups ---- */

typedef struct {
  Cast cast;
  int rates, lambdas; /* the second is the power of lambda */
  bool is_quadratic;  /* it has taken over the terms with those */
  LIST(Term) terms;
  double sign; /* that leaves its flow, or else its first term, as the script wrote it */
  Location at;
} Group;

typedef LIST(Group) Groups;

/* As far as the shorter goes. */
static bool casts_agree(const Cast *x, const Cast *y) {
  for (int f = 0; f < x->count && f < y->count; f++)
    if (x->slots[f] != y->slots[f] || x->tested[f] != y->tested[f]) return false;
  return true;
}

static Expansion traces_of(Checker *k, const Problem *p, const Value *operator) {
  return operator_expand(&k->ev, operator, p->unknowns, p->tests, &p->setting, true);
}

static bool has_flow(Checker *k, const Equation *e, const FormCall *call) {
  const Expansion x = traces_of(k, describe_fields(k, e, &call->cast), &call->operator);
  for (int t = 0; t < x.traces.count; t++)
    if (!expr_is(x.traces.items[t].inflow, 0)) return true;
  return false;
}

static void add_to_group(Checker *k, const Equation *e, const FormCall *call, Group share, Expr *factor,
                         Groups *groups) {
  Algebra *a = &k->ev.algebra;
  if (expr_is(factor, 0)) return;
  int g = 0;
  while (g < groups->count && !(groups->items[g].rates == share.rates && groups->items[g].lambdas == share.lambdas &&
                                casts_agree(&groups->items[g].cast, &call->cast)))
    g++;
  if (g == groups->count) PUSH(a->context, *groups, share);

  Group *group = &groups->items[g];
  if (!group->terms.count) group->at = call->at;
  if (call->cast.count > group->cast.count) group->cast = call->cast;
  if (!group->terms.count || has_flow(k, e, call))
    group->sign = copysign(1, factor->kind == EXPR_CONSTANT ? factor->value : expr_factored(factor).number);
  for (int i = 0; i < call->operator.size; i++) {
    Term term = call->operator.terms[i];
    term.coefficient = expr_multiply(a, factor, term.coefficient);
    PUSH(a->context, group->terms, term);
  }
}

/* Takes the call's stand-ins out of the integrand. */
static void gather(Checker *k, const Equation *e, const FormCalls *calls, int index, Expr **integrand, Groups *groups) {
  Algebra *a = &k->ev.algebra;
  const FormCall *call = &calls->items[index];
  const Selection own = {USES(LEAF_VARIABLE), 1, {VARIABLE_COUNT + index}};
  const Partials *marked = expr_partials(a, *integrand, &own);
  if (!marked->count) return;
  *integrand = expr_without(a, *integrand, &own);

  Expr *untested = expr_partials(a, marked->items->slope, &(Selection){.kinds = USES(LEAF_TEST)})->items->slope;
  const Partials *uses = expr_partials(a, untested, &(Selection){.kinds = USES(LEAF_FIELD) | USES(LEAF_RATE)});
  for (int i = 0; i < uses->count; i++) {
    const Leaf *leaf = &uses->items[i].leaf->leaf;
    Expr *factor = uses->items[i].slope;
    const double degree = expr_degree_in(a, factor, &LAMBDA);
    if (leaf->index != call->cast.slots[0] || leaf->aspect >= ASPECT_RE || degree > 2)
      fail(a->context, call->at,
           "a form can only be added to others, or multiplied by a number, by lambda or by its square");
    for (int power = 0; power <= degree; power++)
      add_to_group(k, e, call, (Group){.rates = rates_in(leaf), .lambdas = power}, lambda_coefficient(a, factor, power),
                   groups);
  }
}

static bool is_own(const Group *group) {
  return !group->lambdas && !group->rates && group->cast.slots[0] == group->cast.tested[0]->slot;
}

static Value operator_of(const Group *group) {
  return (Value){.kind = VALUE_OPERATOR, .at = group->at, .size = group->terms.count, .terms = group->terms.items};
}

static int power_of(Checker *k, const Equation *e, const Group *group) {
  return traces_of(k, describe_fields(k, e, &group->cast), (Value[]){operator_of(group)}).power;
}

/* Where lambda has a square, forms with fewer derivatives join the unknown's own, whose penalties then serve for all.
 */
static void merge_lower_forms(Checker *k, const Equation *e, Group *own, Groups *groups) {
  Algebra *a = &k->ev.algebra;
  own->is_quadratic = true;
  for (Group *other = groups->items; other < groups->items + groups->count; other++) {
    if (!other->lambdas || other->rates || other->cast.count > own->cast.count ||
        !casts_agree(&own->cast, &other->cast) || power_of(k, e, other) >= power_of(k, e, own))
      continue;
    for (int i = 0; i < other->terms.count; i++) {
      Term term = other->terms.items[i];
      term.coefficient =
          expr_multiply(a, expr_power(a, expr_lambda(a, e->is_complex), other->lambdas), term.coefficient);
      PUSH(a->context, own->terms, term);
    }
    other->terms.count = 0;
  }
}

/* ---- Operator terms ---- */

static Problem *describe_group(Checker *k, Equation *e, const Group *group) {
  Algebra *a = &k->ev.algebra;
  const Declared *d = &k->declared;
  Problem *p = describe_fields(k, e, &group->cast);
  for (int i = 0; i < group->terms.count; i++)
    group->terms.items[i].coefficient = expr_scale(a, group->sign, group->terms.items[i].coefficient);
  take_operator_of(
      k, e, p, (Value[]){operator_of(group)},
      expr_scale(a, group->rates ? 0 : group->sign, expr_power(a, expr_lambda(a, e->is_complex), group->lambdas)));
  p->is_quadratic = group->is_quadratic;
  if (!traces_of(k, p, &p->operator).traces.count) p->conditions.count = 0;
  else if (!d->penalty_user || d->penalty_user == group->cast.owners[0]) p->setting.choice = d->penalty;
  for (int f = 0; f < group->cast.count; f++) p->source[f] = value_scale(a, expr_constant(a, 0), &p->unknowns[f]);
  return p;
}

/* The rate of the scheme is then the scheme of the rate. */
static void need_steady_coefficients(Checker *k, const Equation *e, const OperatorTerm *op) {
  Expr *cell = op->scheme->expansion.cell;
  if (cell->uses & USES_TIME || expr_degree_in(&k->ev.algebra, cell, &e->fields) > 1)
    fail(k->ev.context, op->at, "in a form of a rate, the coefficients can depend neither on t nor on the unknowns");
}

/* NULL, or the scheme of the unknown itself with its own test function. */
static const Scheme *own_scheme(const Equation *e, const Unknown *u) {
  for (int i = 0; i < e->ops.count; i++) {
    const OperatorTerm *op = &e->ops.items[i];
    if (op->tested[0] == u && op->scheme->problem->fields.fields[0] == u->slot && !op->rates &&
        op->factor->kind == EXPR_CONSTANT)
      return op->scheme;
  }
  return NULL;
}

static void add_operator_term(Checker *k, const Group *group, Equation *e) {
  Algebra *a = &k->ev.algebra;
  Problem *p = describe_group(k, e, group);
  Scheme *scheme = NEW(a->context, Scheme, 1);
  Expr *factor = expr_power(a, expr_lambda(a, e->is_complex), group->lambdas);
  OperatorTerm op = {
      .scheme = scheme, .factor = expr_scale(a, group->sign, factor), .rates = group->rates, .at = group->at};
  for (int f = 0; f < group->cast.count; f++) op.tested[f] = group->cast.tested[f];

  const Unknown *u = &group->cast.owners[0]->unknown;
  const Scheme *leader = own_scheme(e, op.tested[0]);
  const bool is_field = group->cast.slots[0] == u->slot, is_across = u != op.tested[0];
  op.adds_to_flux = leader && is_field && (is_across ? own_scheme(e, u) != NULL : group->rates > 0) &&
                    scheme_build_beside(&k->ev, p, leader, is_across, scheme);
  if (!op.adds_to_flux) *scheme = scheme_build(&k->ev, p);

  check_operator_term(k, &op);
  if (op.rates) need_steady_coefficients(k, e, &op);
  PUSH(a->context, e->ops, op);
}

static bool is_stabilised(const Expansion *x) {
  for (int f = 0; f < x->count; f++)
    if (value_uses(&x->stabilisers[f])) return true;
  return false;
}

/* The care for gradients, and a stabilising term, need to know all of the equation. */
static bool absorb_rest(Checker *k, Equation *e) {
  const OperatorTerm op = e->ops.items[0];
  const Expansion *x = &op.scheme->expansion;
  bool is_whole = e->ops.count == 1 && !op.rates && op.factor->kind == EXPR_CONSTANT && x->count == e->count;
  for (int f = 0; is_whole && f < e->count; f++)
    is_whole = op.tested[f] == e->unknowns[f] && op.scheme->problem->fields.fields[f] == e->unknowns[f]->slot;
  if (!is_whole || !(x->has_kernel || is_stabilised(x))) return false;

  Problem *p = NEW(k->ev.context, Problem, 1);
  *p = *op.scheme->problem;
  if (!problem_absorb(&k->ev, p, (Form[]){form_scale(&k->ev.algebra, op.factor, &e->rest)},
                      x->has_kernel && trace_for_fluxes(&k->ev.algebra, op.scheme, 0) >= 0, e->purpose == FOR_MODES))
    return false;
  p->source[0].at = e->written_at;
  if (e->with_sheets) e->with_sheets = expr_multiply(&k->ev.algebra, op.factor, e->with_sheets);
  equation_take_problem(&k->ev, e, p, op.at);
  return true;
}

static bool has_form_with_traces(const Equation *e, const Unknown *u) {
  for (int i = 0; i < e->ops.count; i++) {
    const Scheme *s = e->ops.items[i].scheme;
    for (int f = 0; s->expansion.traces.count && f < s->expansion.count; f++)
      if (s->problem->fields.fields[f] == u->slot || e->ops.items[i].tested[f] == u) return true;
  }
  return false;
}

void warn_of_idle_conditions(Checker *k, const Equation *e, const Unknown *u) {
  if (traits(u->family)->is_conforming || has_form_with_traces(e, u)) return;
  const Cast cast = {1, {u->slot}, {find_unknown(k, u->name, u->at)}, {u}};
  const Conditions own = describe_fields(k, e, &cast)->conditions;
  for (int i = 0; i < own.count; i++)
    if (!condition_is_free(&own.items[i]))
      warn_of_left_out(
          k->ev.context, own.items[i].left.at,
          format(k->ev.context, "in rda and dg only a form(...) of '%s' with derivatives takes it", u->name));
}

void take_operator_terms(Checker *k, const FormCalls *calls, Equation *e) {
  Context *c = k->ev.context;
  const Declared *d = &k->declared;
  Groups groups = {0};
  e->rest = e->residual;
  for (int i = 0; e->with_sheets && i < calls->count; i++)
    e->with_sheets =
        expr_replace(&k->ev.algebra, e->with_sheets, marker(&k->ev.algebra, i), expr_constant(&k->ev.algebra, 0));
  for (int i = 0; i < calls->count; i++) gather(k, e, calls, i, &e->rest.parts[RDA_CELLS], &groups);
  for (int g = 0; g < groups.count; g++)
    if (is_own(&groups.items[g]) && form_degree_in(&k->ev.algebra, &e->residual, &LAMBDA) == 2)
      merge_lower_forms(k, e, &groups.items[g], &groups);
  for (int pass = 0; pass < 2; pass++)
    for (int g = 0; g < groups.count; g++)
      if (groups.items[g].terms.count && is_own(&groups.items[g]) == (pass == 0))
        add_operator_term(k, &groups.items[g], e);
  for (int f = 0; f < e->count; f++) warn_of_idle_conditions(k, e, e->unknowns[f]);
  if (d->sources.count && !d->operator_statement)
    warn_of_left_out(c, d->sources.items[0].at,
                     "form(...) leaves out this source; put it in the equation, as cells(f*v) on the right");

  c->here = e->written_at;
  if (e->ops.count && absorb_rest(k, e)) return;
  for (int i = 0; i < e->ops.count; i++)
    if (is_stabilised(&e->ops.items[i].scheme->expansion))
      fail(c, e->ops.items[i].at, "this operator can stand in form(...) only if %s",
           library_text(&k->ev, "_rest_of_curls"));
  const Unknown *lacking = equation_add_up(&k->ev, e);
  if (lacking)
    warn(c, WARN_MISSING_FACE_TERMS, e->written_at,
         "a term here has as many derivatives as the form beside it, but not the face terms that '%s' needs for "
         "those, so the result may be wrong; make it a part of the operator%s",
         lacking->name, !traits(lacking->family)->is_conforming ? ", or use lagrange" : "");
}
