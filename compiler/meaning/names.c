#include "meaning/names.h"

#include "base/diagnostic.h"
#include "base/text_map.h"
#include "tree.h"

#include <assert.h>
#include <string.h>

static size_t bucket_of(const char *name) { return hash_text(name) % NAME_BUCKETS; }

Scope scope_with(Evaluator *ev, Scope scope, const char *name, Value value) {
  Local *local = NEW(ev->context, Local, 1);
  *local = (Local){name, value, scope.locals};
  return (Scope){local, scope.serial};
}

Binding *bind_name(Evaluator *ev, const char *name, Value value) {
  Binding *binding = NEW(ev->context, Binding, 1), **bucket = &ev->buckets[bucket_of(name)];
  *binding = (Binding){.name = name, .value = value, .serial = ++ev->serial, .older = *bucket};
  return *bucket = binding;
}

void restore_binding(Evaluator *ev, Binding *binding) {
  Binding **bucket = &ev->buckets[bucket_of(binding->name)];
  assert(!*bucket || (*bucket)->serial < binding->serial);
  binding->older = *bucket;
  *bucket = binding;
}

void unbind_since(Evaluator *ev, int serial) {
  for (int i = 0; i < NAME_BUCKETS; i++)
    while (ev->buckets[i] && ev->buckets[i]->serial > serial) ev->buckets[i] = ev->buckets[i]->older;
}

Binding *find_binding(const Evaluator *ev, const char *name, int serial) {
  Binding *b = ev->buckets[bucket_of(name)];
  while (b && (b->serial > serial || strcmp(b->name, name) != 0)) b = b->older;
  return b;
}

Binding *find_valued_binding(Evaluator *ev, const char *name, int serial) {
  Binding *b = find_binding(ev, name, serial);
  if (!b || !b->numbers) return b;
  const Location at = b->value.at;
  b->value = value_vector(&ev->algebra, b->number_count);
  b->value.at = at;
  for (int i = 0; i < b->number_count; i++) b->value.items[i] = expr_constant(&ev->algebra, b->numbers[i]);
  b->numbers = NULL;
  return b;
}

const Definition *find_definition(const Evaluator *ev, const char *name) {
  const Definition *d = ev->definitions;
  while (d && strcmp(d->name, name) != 0) d = d->older;
  return d;
}

Value operator_named(Evaluator *ev, const char *name, Location at) {
  Context *c = ev->context;
  Term *term = NEW(c, Term, 1);
  *term = (Term){find_definition(ev, name), expr_constant(&ev->algebra, 1), NULL, at};
  if (term->definition) return (Value){.kind = VALUE_OPERATOR, .at = at, .size = 1, .terms = term};
  const char *all = "";
  int listed = 0;
  for (const Definition *d = ev->definitions; d && listed < 30; d = d->older, listed++)
    if (d->name[0] != '_') all = format(c, "%s%s%s", d->name, *all ? ", " : "", all);
  fail(c, at, "'%s' is no operator (there are: %s); apply it to something, or make it one with 'define'", name, all);
}

const Builtin *builtin_in(const Builtin *table, const char *name) {
  for (const Builtin *b = table; b && b->name; b++)
    if (b->name[0] == name[0] && strcmp(b->name, name) == 0) return b;
  return NULL;
}

static Value builtin_value(Evaluator *ev, const Builtin *builtin) {
  return builtin->most ? (Value){.kind = VALUE_BUILTIN, .builtin = builtin, .power = 1}
                       : builtin->call(ev, builtin, (Arguments){0});
}

static _Noreturn void fail_unknown(Evaluator *ev, Scope scope, const char *name, Location at) {
  static const char *const advice[][2] = {{"ln", "; did you mean 'log'?"},
                                          {"inner", "; did you mean 'dot'?"},
                                          {"rot", "; did you mean 'curl'?"},
                                          {"range", "; for 1, 2, ..., 10 write linspace(1, 10, 10)"},
                                          {"e", "; for Euler's number write exp(1)"},
                                          {"lambda", "; it is the eigenvalue only in the equation of 'eigen'"},
                                          {"eigenvalues", "; it exists only after 'eigen'"}};
  Guess guess = {.word = name};
  for (const Local *l = scope.locals; l; l = l->outer) guess_offer(&guess, l->name);
  for (int i = 0; i < NAME_BUCKETS; i++)
    for (const Binding *b = ev->buckets[i]; b; b = b->older) guess_offer(&guess, b->name);
  const Builtin *const tables[] = {core_builtins, ev->host_builtins};
  for (size_t i = 0; i < sizeof tables / sizeof(Builtin *); i++)
    for (const Builtin *b = tables[i]; b && b->name; b++) guess_offer(&guess, b->name);
  for (const Definition *d = ev->definitions; d; d = d->older) guess_offer(&guess, d->name);
  const char *hint = guess_hint(ev->context, &guess);
  for (size_t i = 0; i < sizeof advice / sizeof *advice; i++)
    if (strcmp(name, advice[i][0]) == 0) hint = advice[i][1];
  fail(ev->context, at, "unknown name '%s'%s", name, hint);
}

void warn_of_following_name(Context *c, Location at, const char *name, const char *how) {
  warn(c, WARN_FOLLOWING_NAME, at, "'%s' %s", name, how);
}

static Value bound_value(Evaluator *ev, Binding *binding, Location at) {
  if (binding->value.kind == VALUE_FAILED) fail_quietly(ev->context);
  if (binding->is_measured && (!ev->oldest_measured || binding->serial < ev->oldest_measured->serial))
    ev->oldest_measured = binding;
  if (ev->wants_formulas && binding->formula.items) return binding->formula;
  if (binding->stale && binding->watched == FOLLOWS_TIME)
    warn_of_following_name(ev->context, at, binding->name,
                           "names an expression in t, so it has followed the time since; to keep its earlier value, "
                           "write frozen(t) for t in its 'let'");
  else if (binding->stale)
    warn_of_following_name(ev->context, at, binding->name,
                           format(ev->context,
                                  "names an expression, so it follows the unknowns in it as they change; to keep its "
                                  "earlier value, write let %s = frozen(...)",
                                  binding->name));
  binding->stale = false;
  return binding->value;
}

static bool is_in_library(Location at) { return at.source && at.source->library; }

/* The script's own names hide the language's, and so do its operators. */
static bool is_hidden_by_operator(const Evaluator *ev, const Binding *binding, Location at) {
  const Definition *d = binding->statement && is_in_library(binding->statement->at) && !is_in_library(at)
                            ? find_definition(ev, binding->name)
                            : NULL;
  return d && !is_in_library(d->lines->at);
}

Value look_up(Evaluator *ev, Scope scope, const char *name, Location at) {
  for (const Local *l = scope.locals; l; l = l->outer)
    if (strcmp(l->name, name) == 0) return l->value;
  Binding *binding = find_valued_binding(ev, name, scope.serial);
  if (binding && !binding->is_given_back && !is_hidden_by_operator(ev, binding, at))
    return bound_value(ev, binding, at);

  const bool is_private = name[0] == '_' && at.source && !at.source->library;
  const Builtin *builtin = is_private ? NULL : builtin_in(core_builtins, name);
  if (builtin || (!is_private && (builtin = builtin_in(ev->host_builtins, name)))) return builtin_value(ev, builtin);
  if (find_definition(ev, name)) return operator_named(ev, name, at);

  binding = find_valued_binding(ev, name, ev->serial);
  if (!binding) fail_unknown(ev, scope, name, at);
  return bound_value(ev, binding, at);
}
