/* Stores and fields are made when they are first needed, so the checker can add slots without telling the model. */
#include "model/model.h"

#include "model/owned.h"

#include <assert.h>

Model *model_create(const RdaMesh *mesh, Symbols *symbols, Lowerer lowerer, Ranks *ranks) {
  Context *c = symbols->context;
  Arena *all = arena_open(&c->lasting);
  Model *m = NEW(all, Model, 1);
  *m = (Model){.context = c,
               .algebra = lowerer.algebra,
               .symbols = symbols,
               .lowerer = lowerer,
               .ranks = ranks,
               .mesh = mesh,
               .info = mesh ? rda_mesh_info(mesh) : (RdaMeshInfo){0}};

  /* Solvers borrow matrices, and those borrow spaces. The newest arena ends first. */
  m->memory = arena_open(all);
  m->system_memory = arena_open(all);
  m->scratch = arena_open(all);
  return m;
}

static void empty_store(Store *store) {
  *store = (Store){.potential = NO_SLOT};
  for (Hidden kind = 0; kind < HIDDEN_KINDS; kind++) store->hidden[kind] = NO_SLOT;
}

Store *model_store(Model *m, int slot) {
  assert(slot >= 0 && slot < m->symbols->slots.count);
  while (m->stores.count <= slot) {
    Store *store = NEW(m->memory, Store, 1);
    empty_store(store);
    PUSH(m->memory, m->stores, store);
  }
  return m->stores.items[slot];
}

static void release_store(Model *m, int slot) {
  Store *store = model_store(m, slot);
  for (Hidden kind = 0; kind < HIDDEN_KINDS; kind++) model_drop_hidden(m, slot, kind);
  arena_release(m->memory, store->field);
  if (store->space_memory) arena_close(store->space_memory);
  empty_store(store);
}

void model_drop_hidden(Model *m, int owner, Hidden kind) {
  int *slot = &model_store(m, owner)->hidden[kind];
  if (*slot == NO_SLOT) return;
  release_store(m, *slot);
  slot_free(m->symbols, *slot);
  *slot = NO_SLOT;
}

void model_end_statement(Model *m) {
  arena_clear(m->scratch);
  for (int i = 0; i < m->temporaries.count; i++) {
    release_store(m, m->temporaries.items[i]);
    slot_free(m->symbols, m->temporaries.items[i]);
  }
  m->temporaries.count = 0;
}

void model_forget_freed_slots(Model *m) {
  for (int slot = 0; slot < m->stores.count; slot++)
    if (m->symbols->slots.items[slot].use == SLOT_FREE) release_store(m, slot);
}

void model_drop(Model *m) {
  model_end_statement(m);
  arena_clear(m->system_memory);
  for (int slot = 0; slot < m->stores.count; slot++) release_store(m, slot);
  arena_close(m->memory->parent);
}

static RdaField *field_of(Model *m, int slot) {
  Store *store = model_store(m, slot);
  if (store->field) return store->field;

  const Slot *shape = &m->symbols->slots.items[slot];
  assert(shape->use != SLOT_FREE && shape->components > 0);
  RdaError error = {0};
  store->field = own_field(
      m->memory, rda_field_create_distributed(m->mesh, m->symbols->orders.items[slot], shape->components, &error));
  model_must(m, store->field, &error);
  return store->field;
}

static void copy_field(Model *m, int from, int to) {
  const RdaField *original = field_of(m, from);
  rda_field_combine(field_of(m, to), 1, original, 0, original);
}

/* The copy of a split field is split too. */
static void take_snapshot(Model *m, Snapshot snapshot) {
  copy_field(m, snapshot.from, snapshot.to);
  const Store *from = model_store(m, snapshot.from);
  if (from->potential == NO_SLOT) return;

  const int *orders = m->symbols->orders.items, order = orders[snapshot.from],
            potential_order = orders[from->potential];
  copy_field(m, from->hidden[HIDDEN_VECTOR], model_hidden_slot(m, snapshot.to, HIDDEN_VECTOR, order));
  Store *to = model_store(m, snapshot.to);
  to->potential = model_hidden_slot(m, snapshot.to, HIDDEN_OWN_POTENTIAL, potential_order);
  copy_field(m, from->potential, to->potential);
}

void model_take_snapshots(Model *m) {
  Snapshots *due = &m->symbols->snapshots;
  for (int i = 0; i < due->count; i++) take_snapshot(m, due->items[i]);
  due->count = 0;
}

RdaField *model_field(Model *m, int slot) {
  model_take_snapshots(m);
  return field_of(m, slot);
}

int64_t model_size(Model *m, const Unknown *u) {
  return (int64_t)rda_space_info(model_space(m, u)).node_count * values_at_node(u);
}

int model_hidden_slot(Model *m, int owner, Hidden kind, int order) {
  int *slot = &model_store(m, owner)->hidden[kind];
  if (*slot == NO_SLOT) {
    const Slot whole = m->symbols->slots.items[owner];
    const char *role = kind == HIDDEN_VECTOR ? "vector" : kind == HIDDEN_RIM ? "rim" : "potential";
    *slot = slot_add(m->symbols, (Slot){SLOT_HIDDEN, whole.name, role, kind == HIDDEN_VECTOR ? whole.components : 1},
                     order);
  }
  assert(m->symbols->orders.items[*slot] == order);
  return *slot;
}

void model_make_field_in(Model *m, int slot, const RdaSpace *space) {
  Store *store = model_store(m, slot);
  assert(!store->field);
  RdaError error = {0};
  store->field = own_field(m->memory, rda_field_create_in(space, m->symbols->slots.items[slot].components, &error));
  model_must(m, store->field, &error);
}

int model_temporary_like(Model *m, const Unknown *u, const char *role) {
  const int slot = slot_add_like(m->symbols, u->slot, SLOT_HIDDEN, role);
  PUSH(m->memory, m->temporaries, slot);
  model_make_field_in(m, slot, model_space(m, u));
  return slot;
}

int model_temporary_values(Model *m, const double *cell_values, const double *face_values) {
  const int slot = slot_add(m->symbols, (Slot){.use = SLOT_HIDDEN, .name = "values"}, 0);
  PUSH(m->memory, m->temporaries, slot);
  model_store(m, slot)->cell_values = cell_values;
  model_store(m, slot)->face_values = face_values;
  return slot;
}

/* With the slot's hidden vector plus the gradient of `scalar`, which may be NO_SLOT, in its place. */
static Expr *as_sum(Model *m, Expr *e, int slot, int scalar) {
  Algebra *a = m->algebra;
  const Value sum = value_field(a, LEAF_FIELD, model_store(m, slot)->hidden[HIDDEN_VECTOR], 1);
  for (int axis = 0; scalar != NO_SLOT && axis < a->dim; axis++)
    sum.items[axis] =
        expr_add(a, sum.items[axis], expr_derive(a, value_field(a, LEAF_FIELD, scalar, 0).items[0], axis));
  return expr_substitute(a, e, LEAF_FIELD, slot, sum.items);
}

Expr *model_in_parts(Model *m, Expr *e) {
  model_take_snapshots(m);
  for (int slot = 0; slot < m->stores.count; slot++) {
    const int potential = m->stores.items[slot]->potential;
    if (potential != NO_SLOT && expr_reads(m->algebra, e, slot)) e = as_sum(m, e, slot, potential);
  }
  return e;
}

Expr *model_with_rim(Model *m, Expr *e, int slot) {
  const Store *store = model_store(m, slot);
  return store->potential == NO_SLOT ? e : as_sum(m, e, slot, store->hidden[HIDDEN_RIM]);
}
