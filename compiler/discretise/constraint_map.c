/* The faces and their directions are found once, and the space interpolates the data whenever the time has moved. */
#include "discretise/constraint_map.h"

#include "model/measure.h"
#include "model/dofs.h"
#include "model/programs.h"
#include <cblas.h>
#include <math.h>
#include <string.h>

/* Of a face's mean projector P, the trace of P - P P. That is about the square of the angle by which it turns. */
static const double LEAST_TURN = 1e-11;

typedef struct {
  double (*projectors)[9]; /* of each face; zero where they turn */
  double *turning;         /* NULL, or 1 where they do */
} Directions;

static Directions directions_on_faces(Model *m, const Hold *hold) {
  enum { MEASURE = 9, OUTPUTS };
  Algebra *a = m->algebra;
  const size_t faces = (size_t)m->info.face_count;
  const bool may_be_fixed = !(value_uses(&hold->partial) & (USES_TIME | USES_COMPLEX));
  Expr *outputs[OUTPUTS] = {[MEASURE] = expr_constant(a, 1)};
  for (int k = 0; k < MEASURE; k++)
    outputs[k] = k / 3 < a->dim && k % 3 < a->dim ? expr_re(a, measured(m, hold->partial.items[k / 3 * a->dim + k % 3]))
                                                  : expr_constant(a, 0);
  double sums[OUTPUTS], *each = NEW(m->scratch, double, OUTPUTS *faces);
  Program program = program_compile(m, "directions", outputs, OUTPUTS);
  program_integrate(m, &program, RDA_OUTER_FACES, sums, each);

  Directions d = {allocate(m->scratch, faces, sizeof *d.projectors), NULL};
  for (size_t f = 0; f < faces; f++, each += OUTPUTS) {
    if (each[MEASURE] == 0) continue;
    const double rank = (each[0] + each[4] + each[8]) / each[MEASURE],
                 turn = rank - pow(cblas_dnrm2(9, each, 1) / each[MEASURE], 2);
    if (may_be_fixed && fabs(turn) < LEAST_TURN) {
      cblas_daxpy(9, 1 / each[MEASURE], each, 1, d.projectors[f], 1);
      continue;
    }
    if (!d.turning) d.turning = NEW(m->scratch, double, faces);
    d.turning[f] = 1;
  }
  return d;
}

const double *faces_of_turning_parts(Model *m, const Hold *hold) {
  return hold->partial.items ? directions_on_faces(m, hold).turning : NULL;
}

static RdaBoundary boundary_of(Model *m, const Hold *hold, const Unknown *u) {
  double *faces = faces_where(m, RDA_OUTER_FACES, hold->where);
  cblas_daxpy(m->info.face_count, 1, faces_where(m, RDA_INNER_FACES, hold->cut), 1, faces, 1);
  double(*projectors)[9] = hold->partial.items ? directions_on_faces(m, hold).projectors : NULL;
  for (int f = 0; projectors && f < m->info.face_count; f++) {
    for (int k = 0; faces[f] != 0 && k < 9; k++) projectors[f][k] = k % 4 == 0;
    faces[f] = cblas_dasum(9, projectors[f], 1) > 0;
  }
  return (RdaBoundary){.faces = faces, .projectors = projectors, .components = values_at_node(u)};
}

static void fill(Model *m, Held *held) {
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  for (int f = 0; f < held->unknown_count; f++)
    memset(held->data[f].fixed, 0, (size_t)rda_space_info(held->maps[f].space).node_count * held->maps[f].width);
  for (HeldTrace *t = held->traces; t < held->traces + held->trace_count; t++) {
    RdaError error = {0};
    t->boundary.data = held->data[t->unknown];
    const bool ok =
        rda_interpolate_boundary(held->maps[t->unknown].space, program_bind(m, &t->data), &t->boundary, &error);
    programs_must(m, ok, &error, &t->data, 1);
  }
  for (int f = 0; f < held->unknown_count; f++) rda_constraints_close(&held->maps[f], &held->data[f]);
  model_enter(m, stage);
}

Held held_create(Model *m, const Equation *e, const int64_t *offsets, int64_t size) {
  Held held = {.unknown_count = e->count, .trace_count = e->holds.count};
  for (int f = 0; f < e->count; f++) held.maps[f] = constraint_map(m, e->unknowns[f], e->is_complex);
  if (!e->holds.count && !rda_mesh_period_count(m->mesh)) return held;

  held.traces = NEW(m->scratch, HeldTrace, e->holds.count);
  held.fixed = NEW(m->scratch, bool, size);
  held.values = NEW(m->scratch, double, size);
  for (int f = 0; f < e->count; f++)
    held.data[f] = (RdaDirichlet){held.values + offsets[f], held.fixed + offsets[f], NULL};
  for (int k = 0; k < e->holds.count; k++) {
    const Hold *hold = &e->holds.items[k];
    const Unknown *u = e->unknowns[hold->unknown];
    const Exprs data = stored_parts(m->algebra, (Slot[]){slot_shaped_like(u, e->is_complex)}, hold->value.items);
    for (int i = 0; i < data.count; i++) data.items[i] = measured(m, data.items[i]);
    held.traces[k] =
        (HeldTrace){hold->unknown, program_compile(m, "held", data.items, data.count), boundary_of(m, hold, u)};
    if (hold->partial.items)
      held.data[hold->unknown].ties =
          allocate(m->scratch, (size_t)rda_space_info(model_space(m, u)).node_count, sizeof *held.data->ties);
  }
  fill(m, &held);
  return held;
}

void held_update(Model *m, Held *held) {
  unsigned uses = 0;
  for (int k = 0; k < held->trace_count; k++)
    for (int i = 0; i < held->traces[k].data.outputs.count; i++) uses |= held->traces[k].data.outputs.items[i]->uses;
  if (uses & USES_TIME) fill(m, held);
}
