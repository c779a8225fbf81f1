/* A name for an expression follows the unknowns and the time in it. Where it looks as if it was meant to keep a value,
 * the name is watched, and its next use after they have changed gets a warning. */
#include "check/statements.h"

#include "base/diagnostic.h"

static bool is_other_name_for(Checker *k, const Value *v, const Unknown *u) {
  const Value field = unknown_value(&k->ev.algebra, u, LEAF_FIELD);
  bool is_whole = same_shape(v, &field), is_part = false;
  for (int i = 0; i < field.size; i++) {
    is_whole = is_whole && v->items[i] == field.items[i];
    is_part = is_part || (!v->rank && v->items[0] == field.items[i]);
  }
  return is_whole || is_part;
}

/* After `set`, an expression in an unknown is often a coefficient that is meant to follow it from its first guess. */
static bool seems_to_keep_fields(Checker *k, const Binding *binding) {
  const Value *v = &binding->value;
  bool seems_so = false;
  for (int i = 0; value_uses(v) & USES(LEAF_FIELD) && i < k->unknowns.count; i++) {
    const UnknownState *u = k->unknowns.items[i];
    if (!value_reads(&k->ev.algebra, v, u->unknown.slot)) continue;
    const bool is_alias = v->kind == VALUE_TENSOR && is_other_name_for(k, v, &u->unknown);

    /* Its use may come before the change, as in a source, or the loop may end because of it. */
    if (is_alias && loop_changes_fields(k)) {
      const char *text = source_text(k->ev.context, v->at);
      warn_of_following_name(k->ev.context, binding->statement->at, binding->name,
                             format(k->ev.context,
                                    "is only another name for '%s', and follows it as it changes; to keep its present "
                                    "value, write let %s = frozen(%s)",
                                    text, binding->name, text));
      return false;
    }
    seems_so |= u->is_solved || (u->has_value && (is_alias || k->loops.count));
  }
  return seems_so;
}

static bool adds_to_itself(const Checker *k, const Binding *binding) {
  return k->loops.count && tree_mentions(binding->statement->last, binding->name);
}

/* A plain function of the time, such as sin(t), is meant to follow it. */
static bool seems_to_keep_the_time(Checker *k, const Binding *binding, bool was_measured) {
  const Value *v = &binding->value;
  if (v->kind != VALUE_TENSOR || !(value_uses(v) & USES_TIME) || value_uses(v) & USES_POSITION) return false;
  return was_measured || adds_to_itself(k, binding) || v->items[0] == expr_variable(&k->ev.algebra, VARIABLE_TIME);
}

void watch_name(Checker *k, Binding *binding, bool was_measured) {
  if (!was_measured && seems_to_keep_fields(k, binding)) binding->watched = FOLLOWS_UNKNOWNS;
  else if (seems_to_keep_the_time(k, binding, was_measured)) binding->watched = FOLLOWS_TIME;
  if (binding->watched) PUSH(lasting(k), k->watched, binding);
}

void unknown_changed(Checker *k, UnknownState *u) {
  for (int i = 0; i < k->watched.count; i++) {
    Binding *b = k->watched.items[i];
    b->stale |= b->watched == FOLLOWS_UNKNOWNS && value_reads(&k->ev.algebra, &b->value, u->unknown.slot);
  }
  u->has_value = true;
  u->is_mode = u->has_indicator = false;
  if (u->rate == RATE_EVOLVED) u->rate = RATE_STALE;
}

void time_changed(Checker *k, double time) {
  for (int i = 0; i < k->watched.count; i++) k->watched.items[i]->stale |= k->watched.items[i]->watched == FOLLOWS_TIME;
  k->solved.time = time;
}
