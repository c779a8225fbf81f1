/* Warns where a loop seems to change something and does not. A name's value is taken where the name is used, so an
 * operator or a function from before a loop keeps its numbers, whatever the loop names anew. */
#include "check/statements.h"

#include <string.h>

typedef struct {
  Checker *checker;
  const Tree *loop;
  bool seeks_frozen; /* instead of a name that the loop changes */
  LIST(const Binding *) visited;
} Search;

/* A `solve` has a second child if it has an equation of its own. */
static bool solves_with(const Tree *statement, bool own_equation) {
  bool solves = tree_solves(statement) && (statement->count > 1) == own_equation;
  for (const Tree *inner = tree_is_block(statement) ? statement->last->first : NULL; inner && !solves;
       inner = inner->next)
    solves = solves_with(inner, own_equation);
  return solves;
}

/* `owner` is NULL, a function or a definition. */
static bool is_local(const Tree *owner, const char *name) {
  if (!owner) return false;
  for (const Tree *head = owner->first; head != owner->last; head = head->next)
    if (tree_mentions(head, name)) return true;
  for (const Tree *line = owner->kind == TREE_DEFINE ? owner->last->first : NULL; line; line = line->next)
    if (line->kind != TREE_ENTRY && (tree_binds(line, name) || is_local(line, name))) return true;
  return false;
}

static const char *captured_by(Search *s, const Binding *binding);

/* NULL, or a name that the loop changes, and that the tree has taken as it was at `serial`. Of the language's own names
 * only t counts: a loop over x or n does not mean the coordinate or the normal. */
static const char *captured_in(Search *s, const Tree *tree, int serial, const Tree *owner) {
  EACH_CHILD (child, tree) {
    const char *name = captured_in(s, child, serial, owner);
    if (name) return name;
  }
  if (tree->kind != TREE_NAME || is_local(owner, tree->text)) return NULL;

  const Binding *binding = find_binding(&s->checker->ev, tree->text, serial);
  const bool is_users = binding && !binding->is_given_back;
  const bool is_sought = s->seeks_frozen
                             ? !is_users && strcmp(tree->text, "frozen") == 0
                             : (is_users || strcmp(tree->text, "t") == 0) && tree_binds(s->loop, tree->text);
  return is_sought ? tree->text : is_users ? captured_by(s, binding) : NULL;
}

static const char *captured_by(Search *s, const Binding *binding) {
  const Tree *let = binding->statement;
  if (!let || let->at.source->library || s->visited.count == MAX_CALL_DEPTH) return NULL;
  for (int i = 0; i < s->visited.count; i++)
    if (s->visited.items[i] == binding) return NULL;

  PUSH(s->checker->ev.context, s->visited, binding);
  return captured_in(s, let->last, binding->serial - 1, let->kind == TREE_FUNCTION ? let : NULL);
}

/* Without a name, it is a frozen field that is kept. */
static void warn_of_capture(Context *c, Location at, const char *name, bool is_definition) {
  const char *kept = name ? format(c, "the value that '%s' has here, though a later loop changes '%s'", name, name)
                          : "the field that was frozen before the loop, so each pass solves the same problem";
  warn(c, WARN_CAPTURED_VALUE, at, "this %skeeps %s; for it to follow, %s", is_definition ? "definition " : "", kept,
       is_definition ? "make it a parameter of the operator" : "move this line into the loop");
}

/* A plain number, such as `let start = k` or a tolerance from the first residual, is likely meant to stay; but not
 * one that was worked out from the name that a `for` goes over. */
static void check_uses(Search *s, const Tree *tree) {
  EACH_CHILD (child, tree) {
    check_uses(s, child);
  }
  if (tree->kind != TREE_NAME || tree_binds(s->loop, tree->text)) return;

  Evaluator *ev = &s->checker->ev;
  const Binding *binding = find_valued_binding(ev, tree->text, ev->serial);
  const char *name = binding ? captured_by(s, binding) : NULL;
  if (!name) return;

  const bool is_number = binding->value.kind == VALUE_TENSOR && !(value_uses(&binding->value) & USES_POSITION);
  const bool is_from_item =
      s->loop->kind == TREE_FOR && strcmp(name, s->loop->text) == 0 && binding->statement->last->kind != TREE_NAME;
  if (!is_number || is_from_item) warn_of_capture(ev->context, binding->statement->at, name, false);
}

static void check_condition(Checker *k, const Tree *loop) {
  Search s = {.checker = k, .loop = loop};
  if (captured_in(&s, loop->first, k->ev.serial, NULL) || tree_mentions(loop->first, "eigenvalues")) return;

  const Value v = value_of(k, loop->first);
  if (v.kind == VALUE_TENSOR && !v.rank && v.items[0]->kind == EXPR_CONSTANT && v.items[0]->value != 0)
    fail(k->ev.context, loop->first->at,
         "nothing in the loop changes this condition, so it would run to the limit of %d passes", MAX_PASSES);
}

static void check_definition(Checker *k, const Tree *loop, const Standing *standing) {
  const Tree *definition = standing->statement;
  const char *name = captured_in(&(Search){.checker = k, .loop = loop}, definition->last, standing->serial, definition);
  if (name) warn_of_capture(k->ev.context, definition->first->at, name, true);
}

static void check_declaration(Checker *k, const Tree *loop, const Standing *standing) {
  const Tree *declaration = standing->statement;
  const char *name = captured_in(&(Search){.checker = k, .loop = loop}, declaration, standing->serial, NULL);
  if (name) warn_of_capture(k->ev.context, declaration->at, name, false);

  const uint64_t changes = KIND_BIT(TREE_OPERATOR) | KIND_BIT(TREE_SOURCE) | KIND_BIT(TREE_BOUNDARY) |
                           KIND_BIT(TREE_PENALTY) | KIND_BIT(TREE_EXACT) | KIND_BIT(TREE_CONSTRAIN) |
                           KIND_BIT(TREE_EIGEN) | KIND_BIT(TREE_EVOLVE) | KIND_BIT(TREE_PERIODIC);
  if (!name && !tree_holds(loop, changes) && !solves_with(loop, true) &&
      captured_in(&(Search){.checker = k, .loop = loop, .seeks_frozen = true}, declaration, standing->serial, NULL))
    warn_of_capture(k->ev.context, declaration->at, NULL, false);
}

static bool serves_own_equation(TreeKind kind, const Tree *loop) {
  return kind == TREE_CONSTRAIN || kind == TREE_PERIODIC ||
         (kind != TREE_OPERATOR && kind != TREE_SOURCE && tree_mentions(loop, "form"));
}

void warn_of_fixed_values(Checker *k, const Tree *loop) {
  for (int i = 0; i < k->declared.standing.count; i++) {
    const Standing *standing = &k->declared.standing.items[i];
    const TreeKind kind = standing->statement->kind;
    const bool is_used = solves_with(loop, false) || (solves_with(loop, true) && serves_own_equation(kind, loop));
    if (is_used && !tree_holds(loop, KIND_BIT(kind)))
      (kind == TREE_DEFINE ? check_definition : check_declaration)(k, loop, standing);
  }

  Search s = {.checker = k, .loop = loop};
  check_uses(&s, loop->last);
  if (loop->kind != TREE_WHILE) return;
  check_uses(&s, loop->first);
  check_condition(k, loop);
}
