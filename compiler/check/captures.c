/* Warns where a loop seems to change something and does not. A name's value is taken where the name is used, so an
 * operator or a function from before a loop keeps its numbers, whatever the loop names anew. */
#include "base/diagnostic.h"
#include "check/statements.h"

#include <string.h>

typedef struct {
  Checker *checker;
  const Tree *loop;
  LIST(const Binding *) visited;
} Search;

/* Whether the statement, or one inside it, passes the test. */
static bool holds(const Tree *statement, bool (*test)(const Tree *statement, const Tree *model), const Tree *model) {
  if (test(statement, model)) return true;
  for (const Tree *inner = tree_is_loop(statement) ? statement->last->first : NULL; inner; inner = inner->next)
    if (holds(inner, test, model)) return true;
  return false;
}

static bool binds(const Tree *statement, const Tree *name) {
  return statement->text && strcmp(statement->text, name->text) == 0;
}

static bool is_of_kind(const Tree *statement, const Tree *model) { return statement->kind == model->kind; }

/* A `solve` has a second child if it has an equation of its own. */
static bool uses_declaration(const Tree *statement, const Tree *declaration) {
  return tree_solves(statement) && (statement->count == 1 || declaration->kind == TREE_CONSTRAIN);
}

static const char *captured_by(Search *s, const Binding *binding);

/* NULL, or a name that the loop changes, and that the tree has taken as it was at `serial`. */
static const char *captured_in(Search *s, const Tree *tree, int serial, const Tree *parameters) {
  EACH_CHILD (child, tree) {
    const char *name = captured_in(s, child, serial, parameters);
    if (name) return name;
  }

  if (tree->kind != TREE_NAME || (parameters && tree_mentions(parameters, tree->text))) return NULL;
  const Binding *binding = find_binding(&s->checker->ev, tree->text, serial);
  return !binding ? NULL : holds(s->loop, binds, tree) ? tree->text : captured_by(s, binding);
}

static const char *captured_by(Search *s, const Binding *binding) {
  const Tree *let = binding->statement;
  if (!let || let->at.source->library || s->visited.count == MAX_CALL_DEPTH) return NULL;
  for (int i = 0; i < s->visited.count; i++)
    if (s->visited.items[i] == binding) return NULL;

  PUSH(s->checker->ev.context, s->visited, binding);
  return captured_in(s, let->last, binding->serial - 1, let->kind == TREE_FUNCTION ? let->first : NULL);
}

static void warn(Context *c, Location at, const char *name) {
  complain(c, SEVERITY_WARNING, at,
           "this keeps the value that '%s' has here, though a later loop changes '%s'; for it to follow, move this "
           "line into the loop",
           name, name);
}

/* A plain number, such as `let start = k`, is likely meant to stay. */
static void check_uses(Search *s, const Tree *tree) {
  EACH_CHILD (child, tree) {
    check_uses(s, child);
  }
  if (tree->kind != TREE_NAME || holds(s->loop, binds, tree)) return;

  Evaluator *ev = &s->checker->ev;
  const Binding *binding = find_binding(ev, tree->text, ev->serial);
  if (!binding || (binding->value.kind == VALUE_TENSOR && !(value_uses(&binding->value) & USES_POSITION))) return;
  const char *name = captured_by(s, binding);
  if (name) warn(ev->context, binding->statement->at, name);
}

static void check_condition(Checker *k, const Tree *loop) {
  Search s = {.checker = k, .loop = loop};
  if (captured_in(&s, loop->first, k->ev.serial, NULL) || tree_mentions(loop->first, "eigenvalues")) return;

  const Value v = value_of(k, loop->first);
  if (v.kind == VALUE_TENSOR && !v.rank && v.items[0]->kind == EXPR_CONSTANT && v.items[0]->value != 0)
    complain(k->ev.context, SEVERITY_WARNING, loop->first->at,
             "nothing in the loop changes this condition, so it will run to the limit of %d passes", MAX_PASSES);
}

void warn_of_fixed_values(Checker *k, const Tree *loop) {
  for (int i = 0; i < k->declared.standing.count; i++) {
    const Standing *standing = &k->declared.standing.items[i];
    if (!holds(loop, uses_declaration, standing->statement) || holds(loop, is_of_kind, standing->statement)) continue;
    const char *name = captured_in(&(Search){.checker = k, .loop = loop}, standing->statement, standing->serial, NULL);
    if (name) warn(k->ev.context, standing->statement->at, name);
  }

  Search s = {.checker = k, .loop = loop};
  check_uses(&s, loop->last);
  if (loop->kind != TREE_WHILE) return;
  check_uses(&s, loop->first);
  check_condition(k, loop);
}
