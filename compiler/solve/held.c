/* The faces are found once, and the space interpolates the data on them whenever the time has moved. */
#include "solve/held.h"

#include "model/measure.h"
#include "model/nodes.h"
#include "model/programs.h"

#include <cblas.h>
#include <string.h>

static void interpolate(Model *m, const Held *held, HeldTrace *t) {
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  RdaError error = {0};
  programs_must(m,
                rda_interpolate_boundary(model_space(m, t->unknown), program_bind(m, &t->data), t->faces,
                                         held->values + t->offset, held->fixed + t->offset, &error),
                &error, &t->data, 1);
  model_enter(m, stage);
}

static void fill(Model *m, const Held *held) {
  const Equation *e = held->equation;
  memset(held->fixed, 0, (size_t)held->offsets[e->count] * sizeof *held->fixed);
  for (int k = 0; k < held->count; k++) interpolate(m, held, &held->traces[k]);
  for (int f = 0; f < e->count; f++)
    rda_images_fix((RdaNodeRows[]){node_rows(m, e->unknowns[f], e->is_complex)}, held->values + held->offsets[f],
                   held->fixed + held->offsets[f]);
}

Held held_create(Model *m, const Equation *e, const int64_t *offsets, int64_t size) {
  const int count = e->holds.count;
  if (!count && !rda_mesh_period_count(m->mesh)) return (Held){0};

  const Held held = {memcpy(NEW(m->scratch, Equation, 1), e, sizeof *e),
                     offsets,
                     count,
                     NEW(m->scratch, HeldTrace, count),
                     NEW(m->scratch, bool, size),
                     NEW(m->scratch, double, size)};
  for (int k = 0; k < count; k++) {
    const Hold *hold = &e->holds.items[k];
    const Unknown *u = e->unknowns[hold->unknown];
    const Exprs data = stored_parts(m->algebra, (Slot[]){slot_shaped_like(u, e->is_complex)}, hold->value.items);
    for (int i = 0; i < data.count; i++) data.items[i] = measured(m, data.items[i]);
    double *faces = faces_where(m, RDA_OUTER_FACES, hold->where);
    cblas_daxpy(m->info.face_count, 1, faces_where(m, RDA_INNER_FACES, hold->cut), 1, faces, 1);
    held.traces[k] = (HeldTrace){u, offsets[hold->unknown], program_compile(m, "held", data.items, data.count), faces};
  }
  fill(m, &held);
  return held;
}

void held_update(Model *m, const Held *held) {
  unsigned uses = 0;
  for (int k = 0; k < held->count; k++)
    for (int i = 0; i < held->traces[k].data.outputs.count; i++) uses |= held->traces[k].data.outputs.items[i]->uses;
  if (uses & USES_TIME) fill(m, held);
}
