/* A joined mesh borrows the one before it, so that one stays until the run ends, with any values that it holds. */
#include "run/state.h"

#include "algebra/probe.h"
#include "model/owned.h"
#include "model/periodic.h"
#include "model/transfer.h"
#include "run/meshing.h"

typedef struct {
  const bool *first, *second;
} Sides;

static void move_to_joined_mesh(Execution *x, Sides sides) {
  Model *older = x->model;
  Context *c = older->context;
  if (x->pass) fail(c, c->here, "inside 'adapt' this can only change the phase; join the sides before it too");

  model_enter(older, STAGE_MESH);
  RdaError error = {0};
  const RdaMesh *mesh = own_mesh(&c->lasting, rda_mesh_join(older->mesh, sides.first, sides.second, &error));
  model_must(older, mesh, &error);
  model_take_snapshots(older);
  x->model = model_successor(older, mesh);
  x->model->last_system = older->last_system;
  model_inherit_all(x->model, older);
  x->domain = mesh;
  x->older_models.count = 0;
  checker_take_mesh(x->checker, facts_of(c, mesh));
}

static void join(Execution *x, Sides sides, Complex phase) {
  if (set_phase(x->model, sides.first, sides.second, phase)) return;
  move_to_joined_mesh(x, sides);
  set_phase(x->model, sides.first, sides.second, phase);
}

static const bool *faces_of_side(Model *m, Expr *indicator) {
  bool *faces = NEW(m->scratch, bool, m->info.face_count);
  for (int f = 0; f < m->info.face_count; f++)
    faces[f] = probe_value(&(Probe){.algebra = m->algebra, .mesh = m->mesh, .face = f}, indicator) != 0;
  return faces;
}

static void join_declared_sides(Execution *x, Complex phase) {
  Model *m = x->model;
  int pairs = 0;
  for (int g = 0; g < m->info.group_count; g++) {
    if (rda_mesh_group(m->mesh, g).number != RDA_PERIODIC_SIDE) continue;
    const bool *first = faces_of_group(m, g++);
    join(x, (Sides){first, faces_of_group(m, g)}, phase);
    pairs++;
  }
  if (!pairs)
    fail(m->context, m->context->here,
         "the mesh declares no periodic sides; name two groups, as in: periodic \"xmin\", \"xmax\"");
  if (phase != 1 && rda_mesh_period_count(x->model->mesh) > 1)
    fail(m->context, m->context->here,
         "the mesh is periodic in several directions, so name the two groups that this phase is for");
}

void join_sides(Execution *x, const Periodicity *p) {
  if (p->sides[0])
    join(x, (Sides){faces_of_side(x->model, p->sides[0]), faces_of_side(x->model, p->sides[1])}, p->phase);
  else join_declared_sides(x, p->phase);
}
