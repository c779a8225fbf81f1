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
    PUSH(&c->lasting, symbols->complex_slots, false);
    PUSH(&c->lasting, symbols->slots, slot);
  }
  symbols->slots.items[index] = slot;
  symbols->orders.items[index] = order;
  symbols->complex_slots.items[index] = slot.is_complex;
  symbols->added++;
  return index;
}

int slot_add_like(Symbols *symbols, int model, SlotUse use, const char *role) {
  Slot like = symbols->slots.items[model];
  like.use = use;
  like.role = role;
  like.imaginary = 0;
  return slot_add(symbols, like, symbols->orders.items[model]);
}

int slot_add_part(Symbols *symbols, int owner, const char *role, bool is_scalar, int order) {
  const Slot whole = symbols->slots.items[owner];
  return slot_add(symbols,
                  (Slot){SLOT_HIDDEN, whole.name, role, is_scalar ? 1 : whole.components, whole.is_complex,
                         whole.is_covariant && !is_scalar, 0},
                  order);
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

bool has_complex_unknown(const Symbols *symbols) {
  for (int i = 0; i < symbols->unknowns.count; i++)
    if (symbols->unknowns.items[i]->is_complex) return true;
  return false;
}

/* The two parts at each DOF lie side by side, and a DOF of an edge space stands for a whole vector. */
int stored_component(const Slot *slot, int component, Aspect aspect) {
  if (!slot->is_complex) return component;
  const int part = aspect == ASPECT_IM;
  return slot->is_covariant ? part * slot->components + component : 2 * component + part;
}

Exprs stored_parts(Algebra *a, const Slot *slot, Expr *const *components) {
  const int count = stored_count(slot);
  const Exprs parts = {NEW(a->context, Expr *, count), count, count};
  for (int i = 0; i < slot->components; i++)
    for (Aspect aspect = ASPECT_RE; aspect <= (slot->is_complex ? ASPECT_IM : ASPECT_RE); aspect++)
      parts.items[stored_component(slot, i, aspect)] = expr_aspect(a, components[i], aspect);
  return parts;
}

Slot slot_shaped_like(const Unknown *u, bool is_complex) {
  return (Slot){SLOT_UNKNOWN, u->name, NULL, u->components, is_complex, traits(u->family)->is_covariant, 0};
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
  const char *kind = traits(u->family)->name ? traits(u->family)->name : is_fitted(u) ? "rda" : "dg";
  return format(c, "%s(order = %d%s%s%s)", kind, o->order, o->patch ? format(c, ", patch = %d", o->patch) : "",
                o->select == RDA_SELECT_RINGS ? ", select = \"rings\"" : "",
                o->weight >= 0 ? format(c, ", weight = %g", o->weight) : "");
}
