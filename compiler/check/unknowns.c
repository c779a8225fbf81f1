/* `unknown`, `exact` and `set`. */
#include "base/diagnostic.h"
#include "check/equations/space_choice.h"
#include "check/statements.h"

#include <string.h>

enum { MAX_WEIGHT = 16 };

static void read_space(Checker *k, const Tree *call, Unknown *u, Checked *checked) {
  enum { ORDER, PATCH, SELECT, WEIGHT, FULL, OPTIONS };
  enum { DG, RDA, LAGRANGE, EDGE };
  Context *c = k->ev.context;
  if (call->kind != TREE_CALL || call->first->kind != TREE_NAME)
    fail(c, call->at, "a space is rda(order = m), dg(order = m), lagrange(order = m) or edge(order = m)");
  const int kind = choose(c, call->first->at, "space", call->first->text,
                          (const char *const[]){"dg", "rda", "lagrange", "edge", NULL});
  const bool fitted = kind == RDA;
  u->family = kind == LAGRANGE ? FAMILY_LAGRANGE : kind == EDGE ? FAMILY_EDGE : FAMILY_BROKEN;
  if (kind == EDGE && !u->rank) fail(c, call->at, "edge is a space of vectors; for a scalar use lagrange");

  const char *const names[] = {"order", fitted ? "patch" : NULL, "select", "weight", "full", NULL};
  const Tree *slots[OPTIONS] = {0};
  match_arguments(c, &(Signature){call->first->text, names, 1, 1}, call->first->next, call->at, slots);

  RdaSpaceOptions *o = &u->options;
  const int most = use_dim(&k->ev) == 2 ? RDA_MAX_ORDER_2D : RDA_MAX_ORDER_3D;
  o->order = !traits(u->family)->is_conforming ? integer_of(k, slots[ORDER], "the order", 0, most)
                                               : integer_of(k, slots[ORDER], "the order", 1, RDA_MAX_CONFORMING_ORDER);
  o->select = fitted ? RDA_SELECT_NEAREST : RDA_SELECT_NONE;
  if (slots[PATCH]) o->patch = integer_of(k, slots[PATCH], "the patch", 1, RDA_MAX_PATCH);
  if (slots[SELECT])
    o->select = (RdaSelect)choose(c, slots[SELECT]->at, "selection",
                                  need_string(c, (Value[]){value_of(k, slots[SELECT])}, "select"),
                                  (const char *const[]){"nearest", "rings", NULL});

  o->weight = slots[WEIGHT] ? number_of(k, slots[WEIGHT], "the weight") : -1;
  if (slots[WEIGHT] && (o->weight < 0 || o->weight > MAX_WEIGHT))
    fail(c, slots[WEIGHT]->at, "the weight must be from 0 to %d, not %g", MAX_WEIGHT, o->weight);

  if (!slots[FULL]) return;
  u->full = value_of(k, slots[FULL]);
  c->here = u->full.at;
  need_real(c, &u->full, "full");
  need_computable(k, need_scalar(c, &u->full, "full"));
  u->full = measured_now(k, &u->full, checked);
}

void check_unknown(Checker *k, const Tree *statement, Checked *checked) {
  Context *c = k->ev.context;
  need_domain(k);
  for (int i = 0; i < k->unknowns.count; i++)
    if (strcmp(k->unknowns.items[i]->unknown.name, statement->text) == 0)
      fail(c, statement->at, "'%s' is an unknown already", statement->text);

  UnknownState *state = NEW(lasting(k), UnknownState, 1);
  Unknown *u = &state->unknown;
  u->name = statement->text;
  u->at = statement->count > 1 ? statement->last->at : statement->at;
  if (strcmp(statement->first->text, "complex") == 0)
    fail(c, statement->first->at, "the shape goes last: write complex scalar or complex vector");
  u->rank =
      choose(c, statement->first->at, "shape", statement->first->text, (const char *const[]){"scalar", "vector", NULL});
  u->components = u->rank ? use_dim(&k->ev) : 1;
  const Tree *adjective = statement->first->first;
  u->is_complex = adjective && choose(c, adjective->at, "kind of number", adjective->text,
                                      (const char *const[]){"real", "complex", NULL});
  if (statement->count > 1) {
    read_space(k, statement->last, u, checked);
    note_space(k, u);
  } else {
    choose_space(k, u);
    warn(c, NOTE_CHOSEN_SPACE, u->at, "rdac has chosen the space %s for '%s'", space_text(c, u), u->name);
  }

  u->slot = u->space_slot = slot_add(k->symbols, slot_shaped_like(u, u->is_complex), u->options.order);
  PUSH(lasting(k), k->unknowns, state);
  PUSH(lasting(k), k->symbols->unknowns, u);
  bind_name(&k->ev, u->name, unknown_value(&k->ev.algebra, u, LEAF_FIELD));
  k->declared.last_targets.count = 0;
}

static Value data_for(Checker *k, const Unknown *u, const Tree *setting, const char *what) {
  Algebra *a = &k->ev.algebra;
  const Value given = value_with_sheets_of(k, setting->first),
              v = need_shape(a, &given, (Value[]){unknown_value(a, u, LEAF_FIELD)},
                             format(a->context, "%s '%s'", what, u->name));
  a->context->here = given.at;
  if (value_is_complex(&v)) need_complex(a->context, u, given.at, "this is complex");
  for (int i = 0; i < v.size; i++) integrand_on(a, RDA_CELLS, v.items[i]);
  return v;
}

void check_exact(Checker *k, const Tree *setting, Checked *checked) {
  UnknownState *state = find_unknown(k, setting->text, setting->at);
  const Unknown *u = &state->unknown;
  const Value given = data_for(k, u, setting, "the exact"),
              exact = measured_now(k, (Value[]){value_without_sheets(&k->ev.algebra, &given)}, checked);
  if (value_reads(&k->ev.algebra, &exact, u->slot))
    fail(k->ev.context, exact.at,
         "the exact solution cannot depend on '%s' itself; for its present value write frozen(%s)", u->name, u->name);

  state->exact = exact;
  note_standing(k, k->statement);
}

static bool names_the_clock(const Checker *k, const char *name) {
  for (int i = 0; i < k->unknowns.count; i++)
    if (strcmp(k->unknowns.items[i]->unknown.name, name) == 0) return false;
  return strcmp(name, "t") == 0;
}

void check_set(Checker *k, const Tree *setting, Checked *checked) {
  const bool is_rate = setting->count > 1;
  if (is_rate && strcmp(setting->last->text, "dt") != 0)
    fail(k->ev.context, setting->last->at, "only an unknown or its rate can be set, as in: set dt(%s) = 0",
         setting->text);
  if (!is_rate && names_the_clock(k, setting->text)) {
    check_set_time(k, setting, checked);
    return;
  }
  UnknownState *state = find_unknown(k, setting->text, setting->at);
  const Value v = data_for(k, &state->unknown, setting, is_rate ? "the rate of" : "the value of");
  for (int i = 0; i < v.size; i++) need_computable(k, v.items[i]);

  checked->kind = CHECKED_SET;
  checked->assignment = (Assignment){&state->unknown, v, is_rate};
  if (is_rate) {
    state->rate = RATE_SET;
    return;
  }
  unknown_changed(k, state);
  state->is_solved = false;
}
