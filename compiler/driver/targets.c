/* A script may declare more unknowns than one equation is about. The others are ruled out step by step, and the user is
 * asked if a doubt remains. */
#include "driver/equation.h"

#include <string.h>

typedef struct {
  Run *run;
  const Tree *equation;
  int needed;
  LIST(Unknown *) left;
} Candidates;

typedef struct {
  Run *run;
  const Unknown *unknown;
  LIST(const Tree *) visited;
} Mention;

static bool mentions(Mention *m, const Tree *tree, const Tree *parameters) {
  EACH_CHILD (child, tree) {
    if (mentions(m, child, parameters)) return true;
  }
  const Binding *b = tree->kind == TREE_NAME && !tree_mentions(parameters, tree->text)
                         ? find_binding(&m->run->ev, tree->text, m->run->ev.serial)
                         : NULL;
  if (!b || b->value.kind != VALUE_FUNCTION) return b && value_reads(m->run, &b->value, m->unknown->field);
  for (int i = 0; i < m->visited.count; i++)
    if (m->visited.items[i] == b->value.function) return false;
  if (m->visited.count == MAX_CALL_DEPTH) return true;
  PUSH(&m->run->context, m->visited, b->value.function);
  return mentions(m, b->value.function->last, b->value.function->first);
}

static bool is_mentioned(const Candidates *c, const Unknown *u) {
  return mentions(&(Mention){.run = c->run, .unknown = u}, c->equation->first, c->equation->last);
}
static bool is_unsolved(const Candidates *c, const Unknown *u) { return c && !u->solved; }
static bool is_unset(const Candidates *c, const Unknown *u) { return c && !u->has_value; }
static bool has_exact(const Candidates *c, const Unknown *u) { return c && u->exact.items; }

static bool has_condition(const Candidates *c, const Unknown *u) {
  const Conditions *conditions = &c->run->declared.conditions;
  for (int i = 0; i < conditions->count; i++)
    if (value_reads(c->run, &conditions->items[i].left, u->field)) return true;
  return false;
}

static bool is_not_data(const Candidates *c, const Unknown *u) {
  const Declared *d = &c->run->declared;
  for (int i = 0; i < d->sources.count; i++)
    if (value_reads(c->run, &d->sources.items[i], u->field)) return false;
  for (const Term *t = d->operator.terms; t < d->operator.terms + d->operator.size; t++)
    for (int i = 0; t->arguments && i < t->definition->call->count - 1; i++)
      if (value_reads(c->run, &t->arguments[i], u->field)) return false;
  return !value_reads(c->run, &d->operator, u->field);
}

static void prefer(Candidates *c, bool (*test)(const Candidates *, const Unknown *)) {
  if (c->left.count <= c->needed) return;
  Unknown **passing = NEW(&c->run->context, Unknown *, c->left.count);
  int count = 0;
  for (int i = 0; i < c->left.count; i++)
    if (test(c, c->left.items[i])) passing[count++] = c->left.items[i];
  if (count < c->needed) return;
  c->left.items = passing;
  c->left.count = count;
}

static Candidates all_candidates(Run *run, int needed) {
  Candidates c = {.run = run, .needed = needed};
  for (int i = 0; i < run->unknowns.count; i++) PUSH(&run->context, c.left, run->unknowns.items[i]);
  return c;
}

static void add_target(Run *run, Equation *e, Unknown *u, Location at) {
  for (int i = 0; i < e->count; i++)
    if (e->unknowns[i] == u) fail(&run->context, at, "'%s' is named twice", u->name);
  if (e->count == RDA_MAX_UNKNOWNS) fail(&run->context, at, "a system is limited to %d unknowns", RDA_MAX_UNKNOWNS);
  e->fields.fields[e->count] = u->field;
  e->unknowns[e->count++] = u;
  e->fields.count = e->count;
  e->fields.kinds = USES(LEAF_FIELD);
}

void choose_own_targets(Run *run, const Tree *equation, Equation *e) {
  Context *c = &run->context;
  const Tree *tests = equation->last;
  Candidates candidates = all_candidates(run, tests->count);
  candidates.equation = equation;
  prefer(&candidates, is_mentioned);
  prefer(&candidates, is_unsolved);
  prefer(&candidates, is_unset);
  int i = 0;
  EACH_CHILD (test, tests) {
    if (test->kind == TREE_NAME && candidates.left.count != tests->count)
      fail(c, tests->at,
           "there are %d test functions for %d unknowns; give each unknown one, or say which they pair with, as in: "
           "for all %s in u",
           tests->count, candidates.left.count, test->text);
    add_target(run, e,
               test->kind == TREE_NAME ? candidates.left.items[i]
                                       : find_unknown(run, test->first->text, test->first->at),
               test->at);
    i++;
  }
}

void choose_operator_targets(Run *run, Equation *e) {
  Context *c = &run->context;
  Declared *d = &run->declared;
  const int needed = operator_unknown_count(&d->operator);
  const Tree *named = d->operator_statement->count > 1 ? d->operator_statement->last : NULL;
  Candidates candidates = all_candidates(run, needed);
  if (!named && d->last_targets) {
    candidates.left.items = d->last_targets;
    candidates.left.count = needed;
  }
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
  const Tree *name = named ? named->first : NULL;
  for (int i = 0; i < needed; i++, name = name ? name->next : NULL)
    add_target(run, e, name ? find_unknown(run, name->text, name->at) : candidates.left.items[i],
               d->operator_statement->at);
  d->last_targets = memcpy(NEW(c, Unknown *, needed), e->unknowns, (size_t)needed * sizeof(Unknown *));
}
