/* `for` and `while`. Each pass is checked anew with the numbers that it then has, so it means what the same statements
 * would if they were written out. */
#include "base/diagnostic.h"
#include "check/statements.h"

#include <assert.h>
#include <string.h>

static Loop *innermost(Checker *k) {
  assert(k->loops.count > 0);
  return &k->loops.items[k->loops.count - 1];
}

/* Integrals in the list are measured before the first pass. */
static Value fixed(Checker *k, const Value *v, Checked *checked) {
  return value_uses(v) & USES_INTEGRAL ? measured_now(k, v, checked) : *v;
}

/* [1 -2] is one number, where Matlab has two. */
static void warn_of_missing_commas(Context *c, const Tree *list) {
  const char *text = source_text(c, list->at), *sign = strstr(text, " -");
  if (list->count == 1 && sign && sign[2] != ' ')
    warn(c, WARN_LIST_WITHOUT_COMMAS, list->at, "this list has one item, a difference; put commas between items");
}

/* A list that is written out may hold anything, such as the names of groups. */
static void take_written_items(Checker *k, const Tree *list, Loop *loop, Checked *checked) {
  warn_of_missing_commas(k->ev.context, list);
  loop->items = NEW(k->ev.context, Value, list->count);
  EACH_CHILD (item, list) {
    loop->items[loop->item_count++] = fixed(k, (Value[]){value_with_sheets_of(k, item)}, checked);
  }
}

static void take_rows(Checker *k, const Tree *list, Loop *loop, Checked *checked) {
  Context *c = k->ev.context;
  const Value given = value_with_sheets_of(k, list);
  if (given.kind != VALUE_TENSOR || !given.rank)
    fail(c, list->at, "'for' needs a list such as [1, 2, 4] or linspace(0, 1, 11), but %s", value_text(c, &given));

  const Value all = fixed(k, &given, checked);
  loop->item_count = all.shape[0];
  loop->items = NEW(c, Value, loop->item_count);
  for (int i = 0; i < loop->item_count; i++) {
    Value *row = &loop->items[i];
    *row = value_tensor(&k->ev.algebra, all.rank - 1, all.shape + 1);
    row->items = all.items + (size_t)i * row->size;
  }
}

/* A name of the language, such as x, or of a loop around this one, is only borrowed. Any other keeps its last value. */
static void note_hidden_meaning(Checker *k, Loop *loop) {
  const char *name = loop->statement->text;
  const Binding *b = find_valued_binding(&k->ev, name, k->ev.serial);
  loop->hides_the_language =
      (!b || b->is_given_back) &&
      (builtin_in(core_builtins, name) || builtin_in(query_builtins, name) || find_definition(&k->ev, name));
  loop->gives_back = loop->hides_the_language;
  for (const Loop *outer = k->loops.items; outer < k->loops.items + k->loops.count; outer++)
    loop->gives_back |= outer->statement->text && strcmp(outer->statement->text, name) == 0;
  loop->hidden = b ? b->value : (Value){.kind = VALUE_FAILED};
}

void check_loop(Checker *k, const Tree *statement, Checked *checked) {
  Loop loop = {.statement = statement, .serial = k->loops.passes_in_all};
  if (statement->kind == TREE_FOR && statement->first->kind == TREE_LIST)
    take_written_items(k, statement->first, &loop, checked);
  else if (statement->kind == TREE_FOR) take_rows(k, statement->first, &loop, checked);
  if (statement->kind == TREE_FOR) note_hidden_meaning(k, &loop);
  warn_of_fixed_values(k, statement);

  if (!k->loops.count) {
    k->loops.first_serial = k->ev.serial;
    k->loops.first_condition = k->declared.condition_serial;
    k->loops.live_bytes = 0;
    k->loops.choices.count = 0;
  }
  assert(k->loops.count < MAX_LOOP_DEPTH);
  k->loops.items[k->loops.count++] = loop;
  checked->kind = CHECKED_LOOP;
}

Claim loop_goes_on(Checker *k) {
  const Loop *loop = innermost(k);
  k->statement = loop->statement;
  k->ev.context->here = loop->statement->at;
  k->ev.depth = 0;
  k->ev.steps = 0;
  if (loop->statement->kind == TREE_WHILE) return claim_of(k, loop->statement->first, "'while'");

  Expr *more = expr_constant(&k->ev.algebra, loop->passes < loop->item_count);
  return (Claim){.condition = more, .foreseen = more, .at = loop->statement->at};
}

Cursor loop_begin_pass(Checker *k) {
  Context *c = k->ev.context;
  Loop *loop = innermost(k);
  const Tree *statement = loop->statement;
  if (loop->passes == MAX_PASSES)
    fail(c, statement->at, "this loop has not ended within the limit of %d passes", MAX_PASSES);
  if (k->loops.passes_in_all == MAX_PASSES_IN_ALL)
    fail(c, k->loops.items[0].statement->at, "the loops have not ended within the limit of %d passes in all",
         MAX_PASSES_IN_ALL);

  if (statement->kind == TREE_FOR) bind_name(&k->ev, statement->text, loop->items[loop->passes]);
  loop->passes++;
  k->loops.passes_in_all++;
  return (Cursor){statement->last->first, NULL};
}

/* Numbers keep their shapes, so that what uses them can still be checked. */
static void make_pending(Checker *k, const char *name) {
  const Binding *binding = find_valued_binding(&k->ev, name, k->ev.serial);
  Value v = {.kind = VALUE_FAILED};
  if (binding && binding->value.kind == VALUE_TENSOR && !(value_uses(&binding->value) & USES_POSITION)) {
    v = value_like(&k->ev.algebra, &binding->value);
    for (int i = 0; i < v.size; i++) v.items[i] = expr_pending(&k->ev.algebra);
  }
  bind_name(&k->ev, name, v);
}

static void put_off(Checker *k, const Tree *statement) {
  if (statement->text && statement->kind != TREE_UNKNOWN) make_pending(k, statement->text);
  k->solved.time_is_pending |= may_move_the_clock(statement);
  if (statement->kind == TREE_EIGEN) {
    bind_name(&k->ev, "eigenvalues", (Value){.kind = VALUE_FAILED});
    k->solved.mode_count = 0;
  }

  if (!tree_is_block(statement)) return;
  EACH_CHILD (inner, statement->last) {
    put_off(k, inner);
  }
}

void loop_end(Checker *k, bool cut_short) {
  const Loop *loop = innermost(k);
  if (cut_short) put_off(k, loop->statement);
  if (loop->gives_back)
    bind_name(&k->ev, loop->statement->text, loop->hidden)->is_given_back = loop->hides_the_language;
  k->has_gaps |= cut_short;
  k->loops.count--;
}

bool checker_is_in_loop(const Checker *k) { return k->loops.count > 0; }

int loop_pass(const Checker *k) { return k->loops.count ? k->loops.items[k->loops.count - 1].passes : 0; }

/* NULL unless the loop's name stands for a number or a string. */
static const char *item_text(Context *c, const Loop *loop, int digits) {
  const Value *v = loop->items && loop->passes ? &loop->items[loop->passes - 1] : NULL;
  if (v && v->kind == VALUE_STRING) return format(c, "%s = \"%s\"", loop->statement->text, v->text);
  if (v && v->kind == VALUE_TENSOR && !v->rank && v->items[0]->kind == EXPR_CONSTANT)
    return format(c, "%s = %.*g", loop->statement->text, digits, v->items[0]->value);
  return NULL;
}

static const char *where_text(Context *c, const Loop *loop) {
  const char *item = item_text(c, loop, 10);
  return item ? format(c, ", where %s", item) : "";
}

LoopState loop_state(Checker *k, int depth) {
  if (depth >= k->loops.count) return (LoopState){0};
  const Loop *loop = &k->loops.items[depth];
  const char *item = item_text(k->ev.context, loop, 6);
  return (LoopState){loop->serial, loop->passes, loop->statement->kind == TREE_FOR,
                     item ? item : format(k->ev.context, "pass %d", loop->passes)};
}

const char *loop_pass_text(Checker *k) {
  Context *c = k->ev.context;
  const char *text = "";
  for (const Loop *loop = k->loops.items; loop < k->loops.items + k->loops.count && loop->passes; loop++)
    text = format(c, "pass %d%s%s%s", loop->passes, where_text(c, loop), *text ? ", of " : "", text);
  return text;
}

void loop_add_notes(Checker *k) {
  Context *c = k->ev.context;
  for (int i = k->loops.count - 1; i >= 0; i--) {
    const Loop *loop = &k->loops.items[i];
    const bool in_head = k->statement == loop->statement;
    if (loop->passes)
      complain(c, SEVERITY_NOTE, loop->statement->at, "%s pass %d of this loop%s", in_head ? "after" : "in",
               loop->passes, where_text(c, loop));
  }
}

int loop_pass_count(const Checker *k) { return k->loops.count ? k->loops.items[k->loops.count - 1].item_count : 0; }
