/* w shares the space of u. The potential gets a space that suits the mesh, and the trace space is built from the
 * boundary conditions and the topology. */
#include "passes/split/spaces.h"

#include "discretise/necks.h"
#include "model/owned.h"
#include "model/periodic.h"

#include <math.h>

enum { SMALL_SOLID = 10000 }; /* cells, up to which a potential of higher order costs little */
/* Full cells hold gradients far better than fitted ones, and what w holds better than p would be a false mode. */
static const double *full_cells_of_potential(const Discrete *d, const Unknown *u) {
  Model *m = d->model;
  const RdaSpaceInfo info = rda_space_info(model_space(m, u));
  if (!info.full_count || !split_has_ripples(&d->equation, &d->scales)) return info.full;

  double *all = NEW(m->scratch, double, m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++) all[c] = 1;
  return all;
}

/* One order more than u has makes the gradients as accurate as the rest, and eigenvalues need it: every gradient that w
 * can hold must be one of p. But in a solid it doubles the matrix. There a fitted p shares u's space, unless it must be
 * cut or is singular at an edge; and even then it keeps u's order if the mesh is large. */
static Hidden choose_potential(const Discrete *d, const Unknown *u, const double *cuts) {
  Model *m = d->model;
  const int highest = m->info.dim == 2 ? RDA_MAX_ORDER_2D : RDA_MAX_ORDER_3D;
  const Hidden best = u->options.order < highest ? HIDDEN_HIGHER_POTENTIAL : HIDDEN_OWN_POTENTIAL;
  if (m->info.dim == 2 || !is_fitted(u) || d->equation.purpose == FOR_MODES) return best;

  if (!cuts && !has_corners(m, model_store(m, u->slot)->walls)) return HIDDEN_SHARED_POTENTIAL;
  return m->info.cell_count <= SMALL_SOLID ? best : HIDDEN_OWN_POTENTIAL;
}

static const Unknown *potential_part(const Discrete *d, const Unknown *u, Demands demands, const double *cuts) {
  Model *m = d->model;
  const Hidden kind = choose_potential(d, u, cuts);
  RdaSpaceOptions options = u->options;
  options.order += kind == HIDDEN_HIGHER_POTENTIAL;
  const int patch = options.patch * rda_monomial_count(m->info.dim, options.order) /
                    rda_monomial_count(m->info.dim, u->options.order);
  options.patch = (int)fmin(patch, RDA_MAX_PATCH);
  Unknown *p = part_of(m->context, u, PART_POTENTIAL, model_hidden_slot(m, u->slot, kind, options.order), options);

  demands.corners = CORNERS_TOUCHED;
  demands.full = full_cells_of_potential(d, u);
  demands.walls = cuts;
  if (kind == HIDDEN_SHARED_POTENTIAL) p->space_slot = u->slot;
  else prepare_space(m, p, &demands);
  return p;
}

/* Returns the faces where the potential is held to the trace space. */
static const double *survey_trace(const Discrete *d, SplitSpaces *s, const RdaTraceKind *kinds) {
  Model *m = d->model;
  double *held = NEW(m->scratch, double, m->info.face_count);
  s->all_level = true;
  for (int f = 0; f < m->info.face_count; f++) {
    if (rda_mesh_face(m->mesh, f).cells[1] >= 0) continue;
    held[f] = kinds[f] != RDA_TRACE_OPEN;
    s->all_level &= kinds[f] == RDA_TRACE_LEVEL;
    s->has_free_face |= kinds[f] == RDA_TRACE_FREE;
  }
  return held;
}

/* Tells one trace space from another. */
static const double *marks_of(const Model *m, const RdaTraceSpace *trace, Arena *owner) {
  double *marks = NEW(owner, double, m->info.face_count);
  for (int f = 0; f < m->info.face_count; f++) marks[f] = trace->cuts[f] != 0 ? -1 : (double)trace->kinds[f];
  return marks;
}

static bool is_same_trace(Model *m, int slot, const RdaSpace *space, const double *marks) {
  const RdaSpace *old = slot == NO_SLOT ? NULL : model_store(m, slot)->space;
  bool is_same = rda_space_info(space).node_count == (old ? rda_space_info(old).node_count : 0);
  for (int f = 0; old && is_same && f < m->info.face_count; f++) is_same = model_store(m, slot)->walls[f] == marks[f];
  return is_same;
}

/* Keeps the one there is, with its values, if that is the same. */
static void store_trace(const Discrete *d, SplitSpaces *s, const Unknown *u, RdaTraceSpace *trace) {
  Model *m = d->model;
  Arena *memory = arena_open(m->memory);
  RdaError error = {0};
  RdaSpace *space = own_space(memory, rda_trace_space_create(m->mesh, trace, &error));
  model_must(m, space, &error);
  const double *marks = marks_of(m, trace, memory);
  s->keeps_parts = is_same_trace(m, model_store(m, u->slot)->hidden[HIDDEN_TRACE], space, marks);
  if (!s->keeps_parts) model_drop_hidden(m, u->slot, HIDDEN_TRACE);
  if (s->keeps_parts || !rda_space_info(space).node_count) {
    arena_close(memory);
    return;
  }

  const int slot = model_hidden_slot(m, u->slot, HIDDEN_TRACE, rda_space_info(space).order);
  Store *store = model_store(m, slot);
  store->space = space;
  store->space_memory = memory;
  store->walls = marks;
  model_make_field_in(m, slot, space);
}

/* The trace space takes a periodic face to hold the potential, which it does only by a phase. */
static void pin_periodic_potential(const Model *m, const Unknown *u, const double *held, double *floating) {
  if (!rda_mesh_period_count(m->mesh) || (m->lowerer.twist.slot && phases_of(m, u))) return;
  for (int f = 0; f < m->info.face_count; f++)
    if (held[f] != 0) return;
  floating[0] = 1;
}

static const double *level_faces(Model *m, const RdaTraceKind *kinds) {
  double *marks = NEW(m->scratch, double, m->info.face_count);
  for (int f = 0; f < m->info.face_count; f++) marks[f] = kinds[f] == RDA_TRACE_LEVEL;
  return marks;
}

/* Returns the faces of the cuts, or NULL if there are none. */
static const double *build_trace(const Discrete *d, const Unknown *u, SplitSpaces *s) {
  SplitPlan *plan = &s->plan;
  Model *m = d->model;
  const RdaTraceKind *kinds = trace_kinds(d);
  const double *held = survey_trace(d, s, kinds);
  RdaTraceSpace trace = {.kinds = kinds,
                         .frees_levels = needs_sloping_trace(d, kinds),
                         .stiffness = d->scales.jumping_stiffness,
                         .degree = u->options.order + 1,
                         .floating = NEW(m->scratch, double, m->info.cell_count),
                         .cuts = NEW(m->scratch, double, m->info.face_count)};
  plan->anchor_slot = model_temporary_values(m, trace.floating, held);
  store_trace(d, s, u, &trace);
  pin_periodic_potential(m, u, held, trace.floating);
  plan->trace_slopes = s->has_free_face || trace.frees_levels;
  plan->loosened_slot = trace.frees_levels ? model_temporary_values(m, NULL, level_faces(m, kinds)) : NO_SLOT;
  s->kernel_count = trace.kernel_count;
  s->has_inclusions = trace.has_inclusions;

  const int slot = model_store(m, u->slot)->hidden[HIDDEN_TRACE];
  if (slot == NO_SLOT) return NULL;
  plan->parts[PART_TRACE] =
      part_of(m->context, u, PART_TRACE, slot, (RdaSpaceOptions){.order = m->symbols->orders.items[slot]});
  for (int f = 0; f < m->info.face_count; f++)
    if (trace.cuts[f] != 0) return trace.cuts;
  return NULL;
}

/* The least width across any of each cell's faces. */
static const double *cell_thickness(Model *m, const Unknown *u) {
  const double *widths = rda_space_info(model_space(m, u)).spacing;
  double *thickness = NEW(m->scratch, double, m->info.cell_count);
  for (int f = 0; f < m->info.face_count; f++)
    for (int side = 0; side < 2; side++) {
      const int c = rda_mesh_face(m->mesh, f).cells[side];
      if (c >= 0 && (thickness[c] == 0 || widths[f] < thickness[c])) thickness[c] = widths[f];
    }
  return thickness;
}

SplitSpaces split_spaces(const Discrete *d, const Demands *demands) {
  Model *m = d->model;
  const Equation *e = &d->equation;
  const Unknown *u = e->unknowns[0];
  const Stage stage = model_enter(m, STAGE_SPACE);
  SplitSpaces s = {.plan.scales = d->scales};
  const Unknown **parts = s.plan.parts;
  const double *cuts = build_trace(d, u, &s);
  parts[PART_VECTOR] =
      part_of(m->context, u, PART_VECTOR, model_hidden_slot(m, u->slot, HIDDEN_VECTOR, u->options.order), u->options);
  parts[PART_POTENTIAL] = potential_part(d, u, *demands, cuts);
  s.keeps_parts &= e->purpose == FOR_TIME_STEPS && model_store(m, u->slot)->potential == parts[PART_POTENTIAL]->slot;
  if (split_has_ripples(e, &d->scales)) s.plan.thickness_slot = model_temporary_values(m, cell_thickness(m, u), NULL);
  model_enter(m, stage);
  return s;
}
