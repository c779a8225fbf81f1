/* `let`, `define` and `import`: the statements that only give names. */
#include "check/inputs/inputs.h"
#include "check/statements.h"

#include <assert.h>

enum { MAX_IMPORT_DEPTH = 64 };

/* A function that calls its own name calls the older function of that name, if there is one. A loop must not turn a
 * recursive function into one that calls its own earlier pass. */
static void keep_recursion(Checker *k, Binding *binding) {
  const Binding *older = find_binding(&k->ev, binding->name, binding->serial - 1);
  if (binding->value.kind != VALUE_FUNCTION || !older || older->statement != binding->statement) return;

  const Binding *called = find_binding(&k->ev, older->name, older->value.scope.serial);
  if (!called || called == older) binding->value.scope.serial = binding->serial;
}

/* An integral of fields that have values is a number from here on. So is any integral that a loop names, or the names
 * of its passes would pile up. Anything else stays an expression. */
void check_let(Checker *k, const Tree *statement, Checked *checked) {
  const KeptList *kept = kept_list(k, statement);
  if (kept) {
    Binding *binding = bind_name(&k->ev, statement->text, (Value){.kind = VALUE_FAILED, .at = statement->last->at});
    binding->statement = statement;
    binding->numbers = kept->numbers.items;
    binding->number_count = kept->numbers.count;
    return;
  }

  const Value v = evaluate_let(&k->ev, scope_now(&k->ev), statement);
  keep_list(k, statement, &v);
  const unsigned uses = value_uses(&v);
  bool is_known = true;
  for (int i = 0; uses & USES(LEAF_FIELD) && i < k->unknowns.count; i++) {
    const UnknownState *u = k->unknowns.items[i];
    is_known &= u->has_value || !value_reads(&k->ev.algebra, &v, u->unknown.slot);
  }

  const bool is_due =
      uses & (USES(LEAF_FIELD) | USES(LEAF_RATE)) || (k->loops.count && uses & USES_INTEGRAL && !(uses & USES_TIME));
  /* In a loop it must not be an expression in the first pass and a number in the others; measuring it says why not. */
  const bool is_number = is_due && (is_known || loop_changes_fields(k)) &&
                         !(uses & (USES_POSITION | USES(LEAF_TEST))) &&
                         (!(uses & USES(LEAF_RATE)) || rates_are_stored(k, &v));
  const bool keeps_formula = k->adapting && v.kind == VALUE_TENSOR && !(uses & USES_POSITION);
  const Value formula = keeps_formula ? formula_of(k, statement->last, &v) : (Value){0};
  Binding *binding = bind_name(&k->ev, statement->text, is_number ? measured_now(k, &v, checked) : v);
  binding->statement = statement;
  binding->formula = formula;
  binding->is_measured = (is_number && uses & USES(LEAF_FIELD)) || k->ev.oldest_measured;
  watch_name(k, binding, is_number);
  if (statement->kind == TREE_FUNCTION) keep_recursion(k, binding);
}

void check_define(Checker *k, const Tree *statement, Checked *checked) {
  (void)checked;
  define_operator(&k->ev, statement);
  if (!statement->at.source->library) note_standing(k, statement);
}

void check_import(Checker *k, const Tree *statement, Checked *checked) {
  Context *c = k->ev.context;
  Files *files = &k->files;
  const Value name = value_of(k, statement->first);
  const Script *script = scripts_load(files->scripts, c, input_path(k, &name), false, name.at);

  for (int i = 0; i < files->importing.count; i++)
    if (files->importing.items[i] == script)
      fail(c, name.at, "this import makes a cycle: '%s' is being read already", script->source->name);
  if (files->importing.count > MAX_IMPORT_DEPTH)
    fail(c, name.at, "imports are nested deeper than the limit of %d", MAX_IMPORT_DEPTH);
  for (int i = 0; i < files->imported.count; i++)
    if (files->imported.items[i] == script) return;

  PUSH(lasting(k), files->imported, script);
  PUSH(lasting(k), files->importing, script);
  checked->kind = CHECKED_IMPORT;
  checked->imported = (Cursor){script->statements->first, NULL};
}

void check_import_end(Checker *k) {
  assert(k->files.importing.count > 1);
  k->files.importing.count--;
}
