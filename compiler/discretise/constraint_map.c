/* The faces and their directions are found once, and the space interpolates the data whenever the time has moved. */
#include "discretise/constraint_map.h"

#include "model/dofs.h"
#include "model/measure.h"
#include <cblas.h>
#include <math.h>
#include <string.h>

/* Of a face's mean projector P, the trace of P - P P. That is about the square of the angle by which it turns. */
static const double LEAST_TURN = 1e-11;

typedef struct {
  double (*projectors)[9]; /* of each face; zero where they turn */
  double *turning;         /* NULL, or 1 where they do */
} Directions;

static Directions directions_on_faces(Model *m, const Dirichlet *bc) {
  enum { MEASURE = 9, OUTPUTS };
  Algebra *a = m->algebra;
  const size_t faces = (size_t)m->info.face_count;
  const bool may_be_fixed = !(value_uses(&bc->partial) & (USES_TIME | USES_COMPLEX));
  Expr *outputs[OUTPUTS] = {[MEASURE] = expr_constant(a, 1)};
  for (int k = 0; k < MEASURE; k++)
    outputs[k] = k / 3 < a->dim && k % 3 < a->dim ? expr_re(a, measured(m, bc->partial.items[k / 3 * a->dim + k % 3]))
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

const double *faces_of_turning_parts(Model *m, const Dirichlet *bc) {
  return bc->partial.items ? directions_on_faces(m, bc).turning : NULL;
}

static RdaBoundary boundary_of(Model *m, const Dirichlet *bc, const Unknown *u) {
  double *faces = faces_where(m, RDA_OUTER_FACES, bc->where);
  cblas_daxpy(m->info.face_count, 1, faces_where(m, RDA_INNER_FACES, bc->cut), 1, faces, 1);
  double(*projectors)[9] = bc->partial.items ? directions_on_faces(m, bc).projectors : NULL;
  for (int f = 0; projectors && f < m->info.face_count; f++) {
    for (int k = 0; faces[f] != 0 && k < 9; k++) projectors[f][k] = k % 4 == 0;
    faces[f] = cblas_dasum(9, projectors[f], 1) > 0;
  }
  return (RdaBoundary){.faces = faces, .projectors = projectors, .components = values_per_dof(u)};
}

static void fill(Model *m, ConstraintMap *map) {
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  for (int f = 0; f < map->unknown_count; f++)
    memset(map->data[f].fixed, 0, (size_t)rda_space_info(map->maps[f].space).node_count * map->maps[f].width);
  for (DirichletTrace *t = map->traces; t < map->traces + map->trace_count; t++) {
    RdaError error = {0};
    t->boundary.data = map->data[t->unknown];
    const bool ok =
        rda_interpolate_boundary(map->maps[t->unknown].space, program_bind(m, &t->data), &t->boundary, &error);
    programs_must(m, ok, &error, &t->data, 1);
  }
  for (int f = 0; f < map->unknown_count; f++) rda_constraints_close(&map->maps[f], &map->data[f]);
  model_enter(m, stage);
}

ConstraintMap constraint_map_create(Model *m, const Equation *e, const int64_t *offsets, int64_t size) {
  ConstraintMap map = {.unknown_count = e->count, .trace_count = e->dirichlet.count};
  for (int f = 0; f < e->count; f++) map.maps[f] = periodic_map(m, e->unknowns[f], e->is_complex);
  if (!e->dirichlet.count && !rda_mesh_period_count(m->mesh)) return map;

  map.traces = NEW(m->scratch, DirichletTrace, e->dirichlet.count);
  map.fixed = NEW(m->scratch, bool, size);
  map.values = NEW(m->scratch, double, size);
  for (int f = 0; f < e->count; f++)
    map.data[f] = (RdaDirichlet){map.values + offsets[f], map.fixed + offsets[f], NULL};
  for (int k = 0; k < e->dirichlet.count; k++) {
    const Dirichlet *bc = &e->dirichlet.items[k];
    const Unknown *u = e->unknowns[bc->unknown];
    const Exprs data = stored_parts(m->algebra, (Slot[]){slot_shaped_like(u, e->is_complex)}, bc->value.items);
    for (int i = 0; i < data.count; i++) data.items[i] = measured(m, data.items[i]);
    map.traces[k] =
        (DirichletTrace){bc->unknown, program_compile(m, "held", data.items, data.count), boundary_of(m, bc, u)};
    if (bc->partial.items)
      map.data[bc->unknown].ties =
          allocate(m->scratch, (size_t)rda_space_info(model_space(m, u)).node_count, sizeof *map.data->ties);
  }
  fill(m, &map);
  return map;
}

void constraint_map_update(Model *m, ConstraintMap *map) {
  unsigned uses = 0;
  for (int k = 0; k < map->trace_count; k++)
    for (int i = 0; i < map->traces[k].data.outputs.count; i++) uses |= map->traces[k].data.outputs.items[i]->uses;
  if (uses & USES_TIME) fill(m, map);
}
