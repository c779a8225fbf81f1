/* The runtime's spaces take periodic copies for DOFs of their own, so those are filled in on the way to a field. */
#include "model/dofs.h"

#include "model/periodic.h"

#include <assert.h>

RdaConstraintMap periodic_map(Model *m, const Unknown *u, bool is_complex) {
  return (RdaConstraintMap){model_space(m, u), phases_of(m, u), values_per_dof(u) * (is_complex ? 2 : 1), is_complex,
                            NULL};
}

void field_from_dofs(Model *m, int slot, RdaConstraintMap rows, const double *values) {
  RdaField *field = model_field(m, slot);
  const int stride = rows.is_complex && !m->symbols->slots.items[slot].is_complex ? 2 : 1;
  if (stride == 1 && !rows.ties && !rda_space_copy_count(rows.space)) {
    rda_field_set(field, rows.space, values);
    return;
  }

  rows.width /= stride;
  rows.is_complex &= stride == 1;
  const int64_t size = (int64_t)rda_space_info(rows.space).node_count * rows.width;
  Arena *room = arena_open(m->scratch);
  double *own = NEW(room, double, size);
  for (int64_t i = 0; i < size; i++) own[i] = values[i * stride];
  rda_constraints_expand(&rows, own);
  rda_field_set(field, rows.space, own);
  arena_close(room);
}

void field_to_dofs(Model *m, int slot, RdaConstraintMap rows, double *values) {
  assert(rows.is_complex == m->symbols->slots.items[slot].is_complex);
  rda_field_get(model_field(m, slot), rows.space, values);
  rda_constraints_contract(&rows, values);
}

int64_t unknown_count(Model *m, const Unknown *u) {
  return model_size(m, u) - (int64_t)rda_space_copy_count(model_space(m, u)) * values_per_dof(u);
}
