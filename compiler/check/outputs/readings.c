/* The statements that ask for numbers: `report`, `error`, `record` and `assert`; and the errors against `exact`. */
#include "base/diagnostic.h"
#include "check/statements.h"

static Value numbers_of(Checker *k, const Tree *tree, const char *what) {
  Context *c = k->ev.context;
  const Value v = value_of(k, tree);
  need_tensor(c, &v, what);
  if (value_uses(&v) & USES_POSITION)
    fail(c, v.at, "%s needs a number, but '%s' varies in space; take norm(...), cells(...) or at(..., point) of it",
         what, source_text(c, v.at));

  c->here = v.at;
  for (int i = 0; i < v.size; i++) foresee(k, v.items[i]);
  return v;
}

Readings readings_of(Checker *k, const Tree *statement) {
  Context *c = k->ev.context;
  const char *what = statement->kind == TREE_ERROR    ? "'error'"
                     : statement->kind == TREE_RECORD ? "'record'"
                                                      : "'report'";
  Readings readings = {0};
  TextMap names = {0};
  EACH_CHILD (setting, statement) {
    if (!text_map_add(c->memory, &names, setting->text, 0)) fail(c, setting->at, "'%s' is given twice", setting->text);
    const Reading reading = {setting->text, numbers_of(k, setting->first, what)};
    if (statement->kind == TREE_ERROR) need_real(c, &reading.value, "an error");
    PUSH(c, readings, reading);
  }
  return readings;
}

/* Where a loop has a part in it, the last value of a name stands. Elsewhere a second one is a slip. */
void check_report(Checker *k, const Tree *statement, Checked *checked) {
  TextMap *reported = &k->reported[statement->kind == TREE_ERROR];
  EACH_CHILD (setting, statement) {
    const int before = text_map_get(reported, setting->text);
    if (before == 0 && !k->loops.count)
      fail(k->ev.context, setting->at, "'%s' is in the table already; give this one another name", setting->text);
    text_map_put(lasting(k), reported, setting->text, k->loops.count || before > 0);
  }

  checked->readings = readings_of(k, statement);
  if (k->adapting && statement->kind == TREE_REPORT) note_goals(k, statement, &checked->readings);
  checked->kind = statement->kind == TREE_ERROR ? CHECKED_ERROR : CHECKED_REPORT;
}

void check_record(Checker *k, const Tree *statement, Checked *checked) {
  checked->readings = readings_of(k, statement);
  checked->kind = CHECKED_RECORD;
}

Claim claim_of(Checker *k, const Tree *condition, const char *what) {
  Algebra *a = &k->ev.algebra;
  Claim claim = {.condition = need_scalar(a->context, (Value[]){numbers_of(k, condition, what)}, what),
                 .at = condition->at};
  if (expr_is_complex(claim.condition))
    fail(a->context, condition->at, "a condition cannot be complex; compare its re, im or abs with something");
  claim.foreseen = foresee(k, claim.condition);
  if (claim.foreseen->uses & USES_TIME)
    claim.foreseen = expr_replace(a, claim.foreseen, expr_variable(a, VARIABLE_TIME),
                                  k->solved.time_is_pending ? expr_pending(a) : expr_constant(a, k->solved.time));
  return claim;
}

void check_assert(Checker *k, const Tree *statement, Checked *checked) {
  const Tree *condition = statement->first;
  checked->claim = claim_of(k, condition, "'assert'");
  checked->kind = CHECKED_ASSERT;
  if (condition->kind != TREE_COMPARE) return;

  checked->claim.left = value_of(k, condition->first).items[0];
  checked->claim.right = value_of(k, condition->last).items[0];
}

void check_accuracy(Checker *k, Checked *checked) {
  Algebra *a = &k->ev.algebra;
  Accuracy *accuracy = &checked->accuracy;
  *accuracy = (Accuracy){.traced_slot = NO_SLOT};
  for (int i = 0; i < k->unknowns.count; i++) {
    const UnknownState *u = k->unknowns.items[i];
    if (!u->exact.items || !u->has_value || u->is_mode) continue;

    const Value error = value_subtract(a, &u->exact, (Value[]){unknown_value(a, &u->unknown, LEAF_FIELD)});
    a->context->here = checked->at = u->exact.at;
    Expr *error_square = value_square(a, &error), *exact_square = value_square(a, &u->exact);
    need_computable(k, error_square);
    PUSH(a->context, accuracy->names, u->unknown.name);
    PUSH(a->context, accuracy->integrands, error_square);
    PUSH(a->context, accuracy->integrands, exact_square);
  }
  if (!accuracy->names.count) return;

  settle_energy(k);
  accuracy->has_energy = k->solved.has_energy;
  accuracy->energy = accuracy->has_energy ? k->solved.energy : form_zero(a);
  if (accuracy->has_energy) accuracy->traced_slot = k->solved.traced_slot;
  PUSH(a->context, accuracy->integrands, accuracy->energy.parts[RDA_CELLS]);
}
