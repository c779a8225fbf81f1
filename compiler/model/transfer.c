/* The runtime looks each point up in the older mesh, so nothing is lost by interpolating until it has to be. */
#include "model/transfer.h"

#include "model/measure.h"
#include "model/owned.h"
#include "model/periodic.h"

Model *model_successor(const Model *older, const RdaMesh *mesh) {
  Model *m = model_create(mesh, older->symbols, older->lowerer, older->ranks);
  m->variables[VARIABLE_TIME] = older->variables[VARIABLE_TIME];
  inherit_phases(m, older);
  return m;
}

static LentField lent(Model *m, RdaField *field) {
  RdaError error = {0};
  model_must(m, rda_field_lend(field, &error), &error);
  return (LentField){field, m};
}

LentField model_lend(Model *m, int slot) {
  if (model_store(m, slot)->inherited.field) return model_store(m, slot)->inherited;
  RdaError error = {0};
  RdaField *copy = own_field(m->memory, rda_field_create(m->mesh, rda_field_order(model_field(m, slot)),
                                                         stored_count(&m->symbols->slots.items[slot]), &error));
  model_must(m, copy, &error);
  rda_field_combine(copy, 1, model_field(m, slot), 0, model_field(m, slot));
  return lent(m, copy);
}

void model_inherit(Model *m, int slot, LentField lent_field) {
  model_take_snapshots(m);
  model_forget_parts(m, slot);
  model_store(m, slot)->inherited = lent_field;
}

static LentField present_value(Model *older, int slot) {
  const Store *store = model_store(older, slot);
  return store->inherited.field || !store->field ? store->inherited : lent(older, store->field);
}

static void inherit_hidden(Model *m, Model *older, int owner, Hidden kind) {
  const int slot = model_store(older, owner)->hidden[kind];
  const int order = m->symbols->orders.items[owner] - (kind == HIDDEN_DILATION);
  if (slot != NO_SLOT) model_inherit(m, model_hidden_slot(m, owner, kind, order), present_value(older, slot));
}

void model_inherit_all(Model *m, Model *older) {
  for (int slot = 0; slot < older->stores.count; slot++) {
    const SlotUse use = m->symbols->slots.items[slot].use;
    if (use != SLOT_UNKNOWN && use != SLOT_COPY) continue;
    model_inherit(m, slot, present_value(older, slot));
    inherit_hidden(m, older, slot, HIDDEN_RATE);
    if (model_store(older, slot)->has_dilation) inherit_hidden(m, older, slot, HIDDEN_DILATION);
    model_store(m, slot)->has_dilation = model_store(older, slot)->has_dilation;
  }
}

bool model_owes(const Model *m, const Model *older) {
  for (int slot = 0; slot < m->stores.count; slot++)
    if (m->stores.items[slot]->inherited.owner == older) return true;
  return false;
}

void transfer_solution(Model *m, const Unknown *u) {
  const char *transferred = m->last_transferred;
  const int rate = model_store(m, u->slot)->hidden[HIDDEN_RATE];
  if (model_store(m, u->slot)->inherited.field) set_unknown(m, u, (Value[]){unknown_value(m->algebra, u, LEAF_FIELD)});
  if (rate != NO_SLOT && model_store(m, rate)->inherited.field)
    set_rate(m, u, (Value[]){unknown_value(m->algebra, u, LEAF_RATE)});
  m->last_transferred = transferred;
}
