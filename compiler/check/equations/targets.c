/* A script may declare more unknowns than one equation is about. The others are ruled out step by step, and the user is
 * asked if a doubt remains. In a loop a statement keeps the unknowns of its first pass, as by the second they all have
 * been solved for. */
#include "check/equations/equations.h"

typedef struct {
  Checker *checker;
  const Tree *equation;
  int needed;
  LIST(UnknownState *) left;
} Candidates;

typedef struct {
  Evaluator *ev;
  int slot;
  LIST(const Tree *) visited;
} Mention;

static bool mentions(Mention *m, const Tree *tree, const Tree *parameters) {
  EACH_CHILD (child, tree) {
    if (mentions(m, child, parameters)) return true;
  }
  const bool is_global = tree->kind == TREE_NAME && !tree_mentions(parameters, tree->text);
  const Binding *b = is_global ? find_binding(m->ev, tree->text, m->ev->serial) : NULL;
  if (!b || b->value.kind != VALUE_FUNCTION) return b && value_reads(&m->ev->algebra, &b->value, m->slot);

  for (int i = 0; i < m->visited.count; i++)
    if (m->visited.items[i] == b->value.function) return false;
  if (m->visited.count == MAX_CALL_DEPTH) return true;
  PUSH(m->ev->context, m->visited, b->value.function);
  return mentions(m, b->value.function->last, b->value.function->first);
}

static bool is_mentioned(const Candidates *c, const UnknownState *u) {
  return mentions(&(Mention){.ev = &c->checker->ev, .slot = u->unknown.slot}, c->equation->first, c->equation->last);
}
static bool is_unsolved(const Candidates *c, const UnknownState *u) { return c && !u->is_solved; }
static bool is_unset(const Candidates *c, const UnknownState *u) { return c && !u->has_value; }
static bool has_exact(const Candidates *c, const UnknownState *u) { return c && u->exact.items; }

static bool has_condition(const Candidates *c, const UnknownState *u) {
  const Conditions *conditions = &c->checker->declared.conditions;
  for (int i = 0; i < conditions->count; i++)
    if (value_reads(&c->checker->ev.algebra, &conditions->items[i].left, u->unknown.slot)) return true;
  return false;
}

static bool is_not_data(const Candidates *c, const UnknownState *u) {
  Algebra *a = &c->checker->ev.algebra;
  const Declared *d = &c->checker->declared;
  for (int i = 0; i < d->sources.count; i++)
    if (value_reads(a, &d->sources.items[i], u->unknown.slot)) return false;
  for (const Term *t = d->operator.terms; t < d->operator.terms + d->operator.size; t++)
    for (int i = 0; t->arguments && i < t->definition->call->count - 1; i++)
      if (value_reads(a, &t->arguments[i], u->unknown.slot)) return false;
  return !value_reads(a, &d->operator, u->unknown.slot);
}

/* Keeps those that pass the test, unless that would leave too few. */
static void prefer(Candidates *c, bool (*test)(const Candidates *, const UnknownState *)) {
  if (c->left.count <= c->needed) return;
  UnknownState **passing = NEW(c->checker->ev.context, UnknownState *, c->left.count);
  int count = 0;
  for (int i = 0; i < c->left.count; i++)
    if (test(c, c->left.items[i])) passing[count++] = c->left.items[i];

  if (count < c->needed) return;
  c->left.items = passing;
  c->left.count = count;
}

/* Of the statement at hand, in the loops that are under way. */
static const Targets *earlier_targets(const Checker *k) {
  for (int i = 0; k->loops.count && i < k->loops.choices.count; i++)
    if (k->loops.choices.items[i].start == k->statement->at.start) return &k->loops.choices.items[i].targets;
  return NULL;
}

static Candidates gather(Checker *k, const Targets *earlier, int needed) {
  Candidates c = {.checker = k, .needed = needed};
  const bool repeats = earlier && earlier->count == needed;
  for (int i = 0; i < (repeats ? needed : k->unknowns.count); i++)
    PUSH(k->ev.context, c.left, repeats ? earlier->items[i] : k->unknowns.items[i]);
  return c;
}

static void add_target(Context *c, Targets *targets, UnknownState *u, Location at) {
  for (int i = 0; i < targets->count; i++)
    if (targets->items[i] == u) fail(c, at, "'%s' is named twice", u->unknown.name);
  if (targets->count == RDA_MAX_UNKNOWNS) fail(c, at, "a system is limited to %d unknowns", RDA_MAX_UNKNOWNS);
  targets->items[targets->count++] = u;
}

static void remember(Checker *k, const Targets *targets) {
  if (k->loops.count && !earlier_targets(k))
    PUSH(lasting(k), k->loops.choices, (Choice){k->statement->at.start, *targets});
}

Targets targets_of_equation(Checker *k, const Tree *equation) {
  Context *c = k->ev.context;
  const Tree *tests = equation->last;
  Candidates candidates = gather(k, earlier_targets(k), tests->count);
  candidates.equation = equation;
  prefer(&candidates, is_mentioned);
  prefer(&candidates, is_unsolved);
  prefer(&candidates, is_unset);

  Targets targets = {0};
  EACH_CHILD (test, tests) {
    const bool is_paired = test->kind != TREE_NAME;
    if (!is_paired && candidates.left.count != tests->count)
      fail(c, tests->at,
           "there are %d test functions for %d unknowns; give each unknown one, or say which they pair with, as in: "
           "for all %s in u",
           tests->count, candidates.left.count, test->text);
    add_target(c, &targets,
               is_paired ? find_unknown(k, test->first->text, test->first->at) : candidates.left.items[targets.count],
               test->at);
  }
  remember(k, &targets);
  return targets;
}

Targets targets_of_operator(Checker *k) {
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  const int needed = operator_unknown_count(&d->operator);
  const Tree *named = d->operator_statement->count > 1 ? d->operator_statement->last : NULL;
  Candidates candidates = gather(k, d->last_targets.count ? &d->last_targets : earlier_targets(k), needed);
  prefer(&candidates, is_unsolved);
  prefer(&candidates, has_condition);
  prefer(&candidates, is_not_data);
  prefer(&candidates, has_exact);
  prefer(&candidates, is_unset);

  const int found = named ? named->count : candidates.left.count;
  if (found != needed)
    fail(c, d->operator_statement->at, "this operator acts on %d unknown%s, but there %s %d%s", needed,
         needed == 1 ? "" : "s", found == 1 ? "is" : "are", found,
         found > needed && !named ? "; say which, as in: operator ... on u" : "; declare them with 'unknown'");

  Targets targets = {0};
  for (const Tree *name = named ? named->first : NULL; targets.count < needed; name = name ? name->next : NULL)
    add_target(c, &targets, name ? find_unknown(k, name->text, name->at) : candidates.left.items[targets.count],
               d->operator_statement->at);
  remember(k, &targets);
  d->last_targets = targets;
  return targets;
}
