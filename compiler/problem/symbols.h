/* What the leaves of expressions stand for. A leaf reads a slot, which is only a number and a shape here; a model gives
 * it values. Slots are used again once they are freed. The context's lasting arena owns all of this. */
#ifndef RDAC_PROBLEM_SYMBOLS_H
#define RDAC_PROBLEM_SYMBOLS_H

#include "forms/space_traits.h"
#include "problem/ledger.h"

enum { MAX_SLOTS = 4000, NO_SLOT = -1 };

typedef enum {
  SLOT_FREE,
  SLOT_UNKNOWN,
  SLOT_COPY,  /* a mode or a frozen field: it lasts while an expression reads it */
  SLOT_HIDDEN /* a solver's, which frees it */
} SlotUse;

/* A field, or numbers on cells and faces. Those of an unknown's slot are its space's full cells and widths. */
typedef struct {
  SlotUse use;
  const char *name, *role; /* for listings; `role` may be NULL */
  int components;
  bool is_complex;
  bool is_covariant; /* its space is edge */
  int imaginary;     /* 0, or for a complex mode of a real unknown the slot of its imaginary part */
} Slot;

typedef struct {
  const char *name;
  Location at; /* of its space */
  int slot, rank, components;
  int space_slot; /* its own, unless it shares another's space */
  Family family;  /* of a conforming space, whose options are otherwise those of dg */
  RdaSpaceOptions options;
  Value full;                    /* without items unless the script chooses the full cells */
  bool is_hidden;                /* it is a part of another, and the script does not know it */
  bool is_chosen;                /* the script leaves its space to rdac... */
  int chosen_order, least_order; /* ...which has taken the first, and may go down to the second or up in `adapt` */
  bool is_complex;
} Unknown;

typedef struct {
  int from, to;
} Snapshot;

typedef LIST(Snapshot) Snapshots;

typedef struct {
  double x[3];
} Point;

typedef struct {
  Context *context;
  LIST(Slot) slots;
  LIST(int) orders; /* of each slot's polynomials */
  Flags complex_slots;
  LIST(const Unknown *) unknowns; /* the script's */
  LIST(Point) points;             /* of the deltas */
  Tables tables;                  /* these two borrow what they list */
  LIST(const RdaStored *) stored;
  Ledger ledger;
  Snapshots snapshots; /* that `frozen` has asked for; they are due before any field changes */
  int added;           /* slots, since this was last set to zero */
} Symbols;

int slot_add(Symbols *symbols, Slot slot, int order);
int slot_add_like(Symbols *symbols, int model, SlotUse use, const char *role);
int slot_add_part(Symbols *symbols, int owner, const char *role, bool is_scalar, int order); /* a hidden one */
void slot_free(Symbols *symbols, int slot);

int point_number(Symbols *symbols, Point point); /* adds it, if it is new */

const Unknown *unknown_in_slot(const Symbols *symbols, int slot); /* NULL unless it is one of the script's */
const char *space_text(Context *c, const Unknown *u);             /* as a script would say it */
int highest_order(const Symbols *symbols, int least);             /* of the script's unknowns */
bool has_complex_unknown(const Symbols *symbols);

/* Beside complex unknowns, real fields are data, and plainly periodic. */
static inline bool takes_phases(const Symbols *symbols, bool is_complex) {
  return is_complex || !has_complex_unknown(symbols);
}

/* The runtime's fields and vectors are real, with two components for a complex one. */
static inline int stored_count(const Slot *slot) { return slot->components * (slot->is_complex ? 2 : 1); }
int stored_component(const Slot *slot, int component, Aspect aspect);
Exprs stored_parts(Algebra *a, const Slot *slot, Expr *const *components);
Slot slot_shaped_like(const Unknown *u, bool is_complex);

static inline Value unknown_value(Algebra *a, const Unknown *u, LeafKind kind) {
  return value_field(a, kind, u->slot, u->rank);
}
static inline Expr *cell_values(Algebra *a, int slot) {
  return expr_leaf(a, (Leaf){.kind = LEAF_CELL_VALUE, .index = slot});
}
static inline Expr *indicator_values(Algebra *a, int slot) {
  return expr_leaf(a, (Leaf){.kind = LEAF_CELL_VALUE, .index = slot, .component = 1});
}
static inline Expr *face_values(Algebra *a, int slot) {
  return expr_leaf(a, (Leaf){.kind = LEAF_FACE_VALUE, .index = slot});
}
static inline bool is_fitted(const Unknown *u) { return u->options.select != RDA_SELECT_NONE; }
static inline bool fit_is_automatic(const Unknown *u) { /* rdac chooses which of its cells stay whole */
  return u->options.select == RDA_SELECT_NEAREST && !u->full.items;
}
static inline int values_per_dof(const Unknown *u) { return traits(u->family)->is_covariant ? 1 : u->components; }

#endif
