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

int model_locate(const Model *m, const double point[3]) {
  const int cell = rda_mesh_locate(m->mesh, point);
  if (cell < 0)
    fail(m->context, m->context->here,
         m->info.dim == 2 ? "the point (%g, %g) is outside the domain" : "the point (%g, %g, %g) is outside the domain",
         point[0], point[1], point[2]);
  return cell;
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
  m->piece_count = 0;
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
  store->inherited = (LentField){0};
  if (store->field) return store->field;

  const Slot *shape = &m->symbols->slots.items[slot];
  assert(shape->use != SLOT_FREE && shape->components > 0);
  RdaError error = {0};
  store->field = own_field(
      m->memory, rda_field_create_distributed(m->mesh, m->symbols->orders.items[slot], stored_count(shape), &error));
  model_must(m, store->field, &error);
  return store->field;
}

static void copy_field(Model *m, int from, int to) {
  const LentField inherited = model_store(m, to)->inherited = model_store(m, from)->inherited;
  if (inherited.field) return;
  const RdaField *original = field_of(m, from);
  rda_field_combine(field_of(m, to), 1, original, 0, original);
}

void model_forget_parts(Model *m, int slot) {
  model_store(m, slot)->potential = NO_SLOT;
  model_store(m, slot)->has_dilation = false;
}

void model_copy_dilation(Model *m, int from, int to) {
  if (!model_store(m, from)->has_dilation) return;
  const int dilation = model_store(m, from)->hidden[HIDDEN_DILATION];
  copy_field(m, dilation, model_hidden_slot(m, to, HIDDEN_DILATION, m->symbols->orders.items[dilation]));
  model_store(m, to)->has_dilation = true;
}

/* The copy of a field with a potential has one too. */
static void take_snapshot(Model *m, Snapshot snapshot) {
  copy_field(m, snapshot.from, snapshot.to);
  const Store *from = model_store(m, snapshot.from);
  model_copy_dilation(m, snapshot.from, snapshot.to);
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

double *model_indicator(Model *m, int slot) {
  Store *store = model_store(m, slot);
  if (!store->indicator) store->indicator = NEW(m->memory, double, m->info.cell_count);
  return store->indicator;
}

int64_t model_size(Model *m, const Unknown *u) {
  return (int64_t)rda_space_info(model_space(m, u)).node_count * values_per_dof(u);
}

int model_hidden_slot(Model *m, int owner, Hidden kind, int order) {
  int *slot = &model_store(m, owner)->hidden[kind];
  if (*slot == NO_SLOT) {

    static const char *const roles[HIDDEN_KINDS] = {"vector", "potential", "potential", "potential",
                                                    "trace",  "rate",      "dilation"};
    *slot = slot_add_part(m->symbols, owner, roles[kind], kind != HIDDEN_VECTOR && kind != HIDDEN_RATE, order);
  }
  assert(m->symbols->orders.items[*slot] == order);
  return *slot;
}

void model_make_field_in(Model *m, int slot, const RdaSpace *space) {
  Store *store = model_store(m, slot);
  assert(!store->field);
  RdaError error = {0};
  store->field = own_field(m->memory, rda_field_create_in(space, stored_count(&m->symbols->slots.items[slot]), &error));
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

typedef struct {
  Rewriter base;
  int slot, dilation;
} Dilator;

/* Each stretch gets its share of what the divergence lacks. So do their derivatives. */
static Expr *dilate(Rewriter *self, Expr *e) {
  const Dilator *d = (Dilator *)self;
  Algebra *a = self->algebra;
  if (e->kind != EXPR_LEAF) return NULL;
  Leaf leaf = e->leaf;
  if (leaf.index != d->slot || leaf.powers[leaf.component] == 0) return e;

  leaf.powers[leaf.component]--;
  Leaf dilation = leaf;
  dilation.index = d->dilation;
  dilation.component = 0;
  Expr *lack = expr_leaf(a, dilation);
  for (leaf.component = 0; leaf.component < a->dim; leaf.component++) {
    Leaf stretch = leaf;
    stretch.powers[leaf.component]++;
    lack = expr_subtract(a, lack, expr_leaf(a, stretch));
  }
  return expr_add(a, e, expr_scale(a, 1.0 / a->dim, lack));
}

Expr *model_in_parts(Model *m, Expr *e) {
  model_take_snapshots(m);
  for (int slot = 0; slot < m->stores.count; slot++) {
    const int potential = m->stores.items[slot]->potential;
    if (potential != NO_SLOT && expr_reads(m->algebra, e, slot)) e = as_sum(m, e, slot, potential);
    if (m->stores.items[slot]->has_dilation)
      e = rewrite(&(Dilator){{.algebra = m->algebra, .uses = USES(LEAF_FIELD), .replace = dilate},
                             slot,
                             m->stores.items[slot]->hidden[HIDDEN_DILATION]}
                       .base,
                  e);
  }
  return e;
}

int model_rate_slot(Model *m, int slot) {
  return model_hidden_slot(m, slot, HIDDEN_RATE, m->symbols->orders.items[slot]);
}

void model_drop_rate(Model *m, int slot) {
  const int vector = model_store(m, slot)->hidden[HIDDEN_VECTOR];
  model_drop_hidden(m, slot, HIDDEN_RATE);
  if (vector != NO_SLOT) model_drop_hidden(m, vector, HIDDEN_RATE);
}

Expr *model_with_rates(Model *m, Expr *e) {
  Exprs rates = {0};
  expr_find(m->algebra, e, USES(LEAF_RATE), NULL, &rates);
  for (int i = 0; i < rates.count; i++) {
    Leaf stored = rates.items[i]->leaf;
    stored.kind = LEAF_FIELD;
    stored.index = model_store(m, stored.index)->hidden[HIDDEN_RATE];
    const bool is_known = stored.index != NO_SLOT && !stored.further_rates;
    e = expr_replace(m->algebra, e, rates.items[i],
                     is_known ? expr_leaf(m->algebra, stored) : expr_constant(m->algebra, 0));
  }
  return e;
}

Expr *model_as_traced(Model *m, Expr *e, int slot) {
  const Store *store = model_store(m, slot);
  return store->potential == NO_SLOT ? e : as_sum(m, e, slot, store->hidden[HIDDEN_TRACE]);
}
