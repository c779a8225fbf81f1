/* A new slot is the lowest free one, so that each pass of a loop meets the same numbers, and so the same kernels. */
#include "problem/symbols.h"

#include <assert.h>

int slot_add(Symbols *symbols, Slot slot, int order) {
  Context *c = symbols->context;
  int index = 0;
  while (index < symbols->slots.count && symbols->slots.items[index].use != SLOT_FREE) index++;
  if (index == MAX_SLOTS) fail(c, c->here, "unknowns, modes and frozen fields are limited to %d in all", MAX_SLOTS);

  if (index == symbols->slots.count) {
    PUSH(&c->lasting, symbols->orders, order);
    PUSH(&c->lasting, symbols->slots, slot);
  }
  symbols->slots.items[index] = slot;
  symbols->orders.items[index] = order;
  symbols->added++;
  return index;
}

int slot_add_like(Symbols *symbols, int model, SlotUse use, const char *role) {
  const Slot like = symbols->slots.items[model];
  return slot_add(symbols, (Slot){use, like.name, role, like.components}, symbols->orders.items[model]);
}

void slot_free(Symbols *symbols, int slot) {
  assert(symbols->slots.items[slot].use == SLOT_COPY || symbols->slots.items[slot].use == SLOT_HIDDEN);
  symbols->slots.items[slot].use = SLOT_FREE;
}

const Unknown *unknown_in_slot(const Symbols *symbols, int slot) {
  for (int i = 0; i < symbols->unknowns.count; i++)
    if (symbols->unknowns.items[i]->slot == slot) return symbols->unknowns.items[i];
  return NULL;
}

int highest_order(const Symbols *symbols, int least) {
  int order = least;
  for (int i = 0; i < symbols->unknowns.count; i++)
    if (symbols->unknowns.items[i]->options.order > order) order = symbols->unknowns.items[i]->options.order;
  return order;
}

int point_number(Symbols *symbols, Point point) {
  for (int i = 0; i < symbols->points.count; i++) {
    const double *old = symbols->points.items[i].x;
    if (old[0] == point.x[0] && old[1] == point.x[1] && old[2] == point.x[2]) return i;
  }
  PUSH(&symbols->context->lasting, symbols->points, point);
  return symbols->points.count - 1;
}

const char *space_text(Context *c, const Unknown *u) {
  const RdaSpaceOptions *o = &u->options;
  const char *kind = u->continuity == CONTINUOUS_VALUE     ? "lagrange"
                     : u->continuity == CONTINUOUS_TANGENT ? "edge"
                     : is_fitted(u)                        ? "rda"
                                                           : "dg";
  return format(c, "%s(order = %d%s%s%s)", kind, o->order, o->patch ? format(c, ", patch = %d", o->patch) : "",
                o->select == RDA_SELECT_RINGS ? ", select = \"rings\"" : "",
                o->weight >= 0 ? format(c, ", weight = %g", o->weight) : "");
}
