/* The faces are found once, and the space interpolates the data on them whenever the time has moved. */
#include "solve/held.h"

#include "model/measure.h"
#include "model/programs.h"

#include <cblas.h>

static void interpolate(Model *m, const Held *held, HeldTrace *t) {
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  RdaError error = {0};
  programs_must(m,
                rda_interpolate_boundary(model_space(m, t->unknown), program_bind(m, &t->data), t->faces,
                                         held->values + t->offset, held->fixed + t->offset, &error),
                &error, &t->data, 1);
  model_enter(m, stage);
}

Held held_create(Model *m, const Equation *e, const int64_t *offsets, int64_t size) {
  const int count = e->holds.count;
  if (!count) return (Held){0};

  const Held held = {count, NEW(m->scratch, HeldTrace, count), NEW(m->scratch, bool, size),
                     NEW(m->scratch, double, size)};
  for (int k = 0; k < count; k++) {
    const Hold *hold = &e->holds.items[k];
    Expr **data = NEW(m->context, Expr *, hold->value.size);
    for (int i = 0; i < hold->value.size; i++) data[i] = measured(m, hold->value.items[i]);
    double *faces = faces_where(m, RDA_OUTER_FACES, hold->where);
    cblas_daxpy(m->info.face_count, 1, faces_where(m, RDA_INNER_FACES, hold->cut), 1, faces, 1);
    held.traces[k] = (HeldTrace){e->unknowns[hold->unknown], offsets[hold->unknown],
                                 program_compile(m, "held", data, hold->value.size), faces};
    interpolate(m, &held, &held.traces[k]);
  }
  return held;
}

void held_update(Model *m, const Held *held) {
  for (HeldTrace *t = held->traces; held->count && t < held->traces + held->count; t++) {
    unsigned uses = 0;
    for (int i = 0; i < t->data.outputs.count; i++) uses |= t->data.outputs.items[i]->uses;
    if (uses & USES_TIME) interpolate(m, held, t);
  }
}
