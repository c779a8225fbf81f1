/* A condition belongs to the unknowns on its left side. A source or penalty belongs to the first one solved with it. */
#include "check/equations/problems.h"

#include "base/diagnostic.h"

#include <string.h>

Cast cast_of_targets(const Targets *targets) {
  Cast cast = {.count = targets->count};
  for (int f = 0; f < targets->count; f++) {
    cast.owners[f] = targets->items[f];
    cast.tested[f] = &targets->items[f]->unknown;
    cast.slots[f] = cast.tested[f]->slot;
  }
  return cast;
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

static bool owns(const Cast *cast, int slot) {
  for (int f = 0; f < cast->count; f++)
    if (cast->owners[f]->unknown.slot == slot) return true;
  return false;
}

/* One that couples several unknowns of the equation is on the one with the most derivatives, as in a flux. */
static bool is_on_cast(Checker *k, const Equation *e, const Cast *cast, const Condition *condition) {
  Exprs leaves = {0};
  for (int i = 0; i < condition->left.size; i++)
    expr_find(&k->ev.algebra, condition->left.items[i], USES(LEAF_FIELD) | USES(LEAF_RATE), NULL, &leaves);

  int ours = -1, others = -1;
  for (int i = 0; i < leaves.count; i++) {
    const Leaf *leaf = &leaves.items[i]->leaf;
    int *most = owns(cast, leaf->index) ? &ours : selection_has(&e->fields, leaves.items[i]) ? &others : NULL;
    if (most && leaf_order(leaf) > *most) *most = leaf_order(leaf);
  }
  if (ours >= 0 && ours == others)
    fail(k->ev.context, condition->left.at,
         "this could be a condition on either unknown; leave only the one that it is for on the left side");
  return ours > others;
}

/* With the cast's fields in the place of their owners. */
static Value recast(Checker *k, const Cast *cast, Value v) {
  const Location at = v.at;
  for (int f = 0; v.items && f < cast->count; f++)
    if (cast->slots[f] != cast->owners[f]->unknown.slot)
      v = value_with_slot(k, &v, &cast->owners[f]->unknown, cast->slots[f]);
  v.at = at;
  return v;
}

static void take_conditions(Checker *k, const Equation *e, const Cast *cast, Problem *p) {
  Algebra *a = &k->ev.algebra;
  const Conditions *declared = &k->declared.conditions;
  for (int i = 0; i < declared->count; i++) {
    Condition condition = declared->items[i];
    if (!condition_is_free(&condition) && !is_on_cast(k, e, cast, &condition)) continue;
    if (e->purpose == FOR_MODES) condition = without_data(a, condition, &e->fields);
    condition.left = recast(k, cast, condition.left);
    condition.right = recast(k, cast, condition.right);
    PUSH(a->context, p->conditions, condition);
  }
  k->declared.served_serial = k->declared.condition_serial;
}

Problem *describe_fields(Checker *k, const Equation *e, const Cast *cast) {
  Algebra *a = &k->ev.algebra;
  const Unknown *first = cast->tested[0];
  Problem *p = NEW(a->context, Problem, 1);
  p->fields = (Selection){.kinds = USES(LEAF_FIELD), .count = cast->count};
  p->solved = e->fields;
  p->inertia[0] = p->inertia[1] = expr_constant(a, 0);
  p->density = expr_constant(a, 1);
  p->setting = (Setting){.order = first->options.order,
                         .fitted = is_fitted(first),
                         .full = cell_values(a, first->slot),
                         .width = face_values(a, first->slot),
                         .slot = first->slot,
                         .diameter = k->mesh.diameter};

  for (int f = 0; f < cast->count; f++) {
    p->fields.fields[f] = cast->slots[f];
    p->unknowns[f] = value_field(a, LEAF_FIELD, cast->slots[f], cast->tested[f]->rank);
    p->tests[f] = unknown_value(a, cast->tested[f], LEAF_TEST);
    p->setting.family[f] = cast->tested[f]->family;
    if (e->purpose != FOR_MODES) p->exact[f] = cast->owners[f]->exact;
  }
  take_conditions(k, e, cast, p);
  return p;
}

static void add_with_sheets(Algebra *a, Equation *e, Expr *term) {
  e->with_sheets = e->with_sheets ? expr_add(a, e->with_sheets, term) : term;
}

/* 0 unless the library defines it by just the line `rate`, with the order. */
static int order_in_time(const Term *term) {
  const Tree *lines = term->definition->lines;
  const bool is_rate = lines->at.source->library && lines->count == 1 && strcmp(lines->first->text, "rate") == 0;
  return is_rate ? (int)lines->first->first->number : 0;
}

Value without_terms_in_time(Algebra *a, const Value *operator, Expr * inertia[TIME_ORDERS]) {
  Value rest = *operator;
  Term *terms = NEW(a->context, Term, operator->size);
  rest.terms = terms;
  rest.size = 0;
  for (int k = 0; k < TIME_ORDERS; k++) inertia[k] = NULL;
  for (const Term *term = operator->terms; term < operator->terms + operator->size; term++) {
    const int k = order_in_time(term) - 1;
    if (k < 0) terms[rest.size++] = *term;
    else inertia[k] = inertia[k] ? expr_add(a, inertia[k], term->coefficient) : term->coefficient;
  }
  if (!rest.size) fail(a->context, operator->at, "an operator needs a term in space too, such as I or laplace");
  return rest;
}

static void take_inertia(Checker *k, const Equation *e, Problem *p, Expr *const inertia[TIME_ORDERS]) {
  Algebra *a = &k->ev.algebra;
  p->has_capacity = inertia[0] || inertia[1];
  if (e->purpose == FOR_MODES && inertia[0] && inertia[1])
    fail(a->context, k->declared.operator.at,
         "with both dt and dt^2 the eigenproblem is quadratic; write it out after 'eigen', with lambda and lambda^2");
  if (e->purpose == FOR_MODES && p->has_capacity) p->density = inertia[0] ? inertia[0] : inertia[1];
  if (e->purpose != FOR_TIME_STEPS) return;

  p->inertia[0] = expr_constant(a, !p->has_capacity);
  for (int order = 0; order < TIME_ORDERS; order++)
    if (inertia[order]) p->inertia[order] = inertia[order];
}

void take_operator_of(Checker *k, Equation *e, Problem *p, const Value *operator, Expr * factor) {
  Algebra *a = &k->ev.algebra;
  p->operator= value_without_sheets(a, operator);
  for (int i = 0; i < operator->size; i++) {
    Term term = operator->terms[i];
    Expr *coefficient = term.coefficient;
    if (!(coefficient->uses & USES_SHEET)) continue;
    term.coefficient = expr_constant(a, 1);
    const Value alone = {.kind = VALUE_OPERATOR, .size = 1, .terms = &term};
    Setting setting = p->setting;
    setting.choice = (PenaltyChoice){0};
    Expr *cell = operator_expand(&k->ev, &alone, p->unknowns, p->tests, &setting, false).cell;
    add_with_sheets(a, e, expr_multiply(a, factor, expr_multiply(a, coefficient, cell)));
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

  const PenaltyChoice *p = &d->penalty;
  const bool has_penalty = p->eta.items || p->mu[0].items || p->mu[1].items || p->divergence.items,
             lacks_source = u->had_source && !d->sources.count;
  if (k->loops.count && (lacks_source || (u->had_penalty && !has_penalty)))
    warn(c, WARN_LOST_DECLARATION, c->here,
         "'%s' had %s now that another unknown has been solved for; give '%s' again before this line", u->unknown.name,
         lacks_source ? "a source, and has none" : "a penalty of yours, and has the automatic one",
         lacks_source ? "source" : "penalty");
  u->had_source = d->sources.count > 0;
  u->had_penalty = has_penalty;
}

Problem *describe_declared(Checker *k, Equation *e, const Targets *targets) {
  Algebra *a = &k->ev.algebra;
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  drop_what_served_another(k, targets->items[0]);
  check_source_count(c, d, e->count);

  Problem *p = describe_fields(k, e, (Cast[]){cast_of_targets(targets)});
  Expr *inertia[TIME_ORDERS];
  take_operator_of(k, e, p, (Value[]){without_terms_in_time(a, &d->operator, inertia)}, expr_constant(a, 1));
  take_inertia(k, e, p, inertia);
  p->setting.choice = d->penalty;
  for (int f = 0; e->purpose != FOR_MODES && f < d->sources.count; f++) {
    const Value source =
        need_shape(a, &d->sources.items[f], &p->unknowns[f], format(c, "the source for '%s'", e->unknowns[f]->name));
    p->source[f] = value_without_sheets(a, &source);
    if (value_uses(&source) & USES_SHEET) add_with_sheets(a, e, expr_scale(a, -1, value_dot(a, &source, &p->tests[f])));
  }
  return p;
}
