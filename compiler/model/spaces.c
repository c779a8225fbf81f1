/* A survey of the mesh decides where patches stop, which is where data jump, and which cells keep their full
 * polynomials, which is near corners. */
#include "model/spaces.h"

#include "algebra/probe.h"
#include "model/owned.h"
#include "model/programs.h"

#include <string.h>

/* How far from a corner cells stay full, in their own diameters. */
static const double REACH[] = {[CORNERS_IGNORED] = -1, [CORNERS_TOUCHED] = 0.7, [CORNERS_RINGED] = 2.5};

/* The same reach, within which full simplices serve a curl problem without a potential. */
static const double FULL_ZONE = 10;

/* Along the edges of a solid, a potential takes full cells only while they add so few DOFs a cell. */
static const double MOST_ADDED_DOFS = 3.5;

static const double MANY_UNFITTED = 0.25; /* of the cells: the space is then hardly what the user asked for */

typedef struct {
  double *labels; /* of the faces: positive for a wall, and on the boundary one number for each set of conditions */
  double *full;
  bool has_walls;
} Survey;

const char *place_text(const Model *m, const double point[3]) {
  return format(m->context, m->info.dim == 2 ? "(%.6g, %.6g)" : "(%.6g, %.6g, %.6g)", point[0], point[1], point[2]);
}

static void survey_faces(Model *m, const Demands *demands, Survey *s) {
  double example[3];
  if (find_interfaces(m, &demands->data, demands->steps, s->labels, example) && demands->warns_of_cuts)
    warn(m->context, WARN_JUMP_INSIDE_CELLS, m->context->here,
         "the data jump inside cells, as near %s, which limits the accuracy to low order; use a mesh whose faces "
         "follow the jump",
         place_text(m, example));

  for (int f = 0; f < m->info.face_count; f++) {
    s->has_walls |= s->labels[f] > 0;
    const RdaFaceInfo face = rda_mesh_face(m->mesh, f);
    Probe probe = {.algebra = m->algebra,
                   .point = {face.centre[0], face.centre[1], face.centre[2]},
                   .mesh = m->mesh,
                   .cell = face.cells[0],
                   .face = f};
    for (int k = 0; k < demands->condition_kinds.count && face.cells[1] < 0; k++)
      s->labels[f] = 2 * s->labels[f] - probe_value(&probe, demands->condition_kinds.items[k]);
  }
}

Corners find_corners(Model *m, const double *labels) {
  Corners corners = {.rings = NEW(m->scratch, double, m->info.cell_count)};
  RdaError error = {0};
  model_must(m, rda_mesh_corners(m->mesh, labels, corners.rings, &corners.count, corners.example, &error), &error);
  return corners;
}

bool has_corners(Model *m, const double *labels) { return find_corners(m, labels).count > 0; }

bool touches_corner(const Corners *corners, int cell) { return corners->rings[cell] <= REACH[CORNERS_TOUCHED]; }

static void keep_corners_full(const Model *m, const Unknown *u, CornerCare care, const Corners *corners, Survey *s) {
  const int cells = m->info.cell_count;
  double added = 0;
  for (int c = 0; c < cells; c++)
    added += corners->rings[c] <= REACH[care] ? rda_monomial_count(m->info.dim, u->options.order) - 1 : 0;
  if (care != CORNERS_RINGED && m->info.dim == 3 && added > MOST_ADDED_DOFS * cells) return;

  for (int c = 0; c < cells; c++) s->full[c] = corners->rings[c] <= REACH[care];
}

const char *corner_text(const Model *m, const char *place, const char *fault) {
  return format(m->context, "there is a re-entrant %s at %s, where %s", m->info.dim == 2 ? "corner" : "edge", place,
                fault);
}

void warn_of_corner(const Model *m, Location at, const char *place, const char *fault) {
  warn(m->context, WARN_REENTRANT_CORNER, at, "%s", corner_text(m, place, fault));
}

static void warn_of_corners(const Model *m, const Unknown *u, const Demands *demands, const Corners *corners,
                            const Survey *s) {
  bool has_gradients = m->info.simplicial && !traits(u->family)->is_continuous; /* full simplices hold them exactly */
  for (int c = 0; c < m->info.cell_count; c++) has_gradients &= s->full[c] != 0 || corners->rings[c] > FULL_ZONE;
  if (!corners->count || (has_gradients && !demands->needs_smoothness)) return;

  warn_of_corner(m, m->context->here, place_text(m, corners->example),
                 format(m->context,
                        "a curl problem's solution is singular, and this scheme may give a wrong answer; %s",
                        demands->corner_advice));
}

static void survey_cells(Model *m, const Unknown *u, const Demands *demands, Survey *s) {
  for (int c = 0; c < m->info.cell_count; c++) s->full[c] = !is_fitted(u);
  if (u->full.items) {
    Program program = program_compile(m, "full", u->full.items, 1);
    program_sample_centres(m, &program, s->full);
    for (int c = 0; c < m->info.cell_count; c++) s->full[c] = s->full[c] != 0;
  }

  const bool is_automatic = demands->corners != CORNERS_IGNORED && fit_is_automatic(u);
  const Corners corners = is_automatic || demands->corner_advice ? find_corners(m, s->labels) : (Corners){0};
  if (is_automatic) keep_corners_full(m, u, demands->corners, &corners, s);
  for (int c = 0; demands->full && c < m->info.cell_count; c++) s->full[c] = s->full[c] != 0 || demands->full[c] != 0;
  if (demands->corner_advice) warn_of_corners(m, u, demands, &corners, s);
}

static bool same_marks(const double *old, const double *fresh, int count) {
  for (int i = 0; i < count; i++)
    if ((old[i] > 0) != (fresh[i] > 0)) return false;
  return true;
}

static const double *kept_copy(Arena *arena, const double *values, int count) {
  return memcpy(NEW(arena, double, count), values, (size_t)count * sizeof *values);
}

static void build(Model *m, const Unknown *u, const Survey *s) {
  Context *c = m->context;
  Store *store = model_store(m, u->space_slot);
  store->space = NULL;
  if (store->space_memory) arena_clear(store->space_memory);
  else store->space_memory = arena_open(m->memory);
  store->whole = kept_copy(store->space_memory, s->full, m->info.cell_count);
  store->walls = kept_copy(store->space_memory, s->labels, m->info.face_count);

  RdaSpaceOptions options = u->options;
  options.full = s->full;
  options.walls = s->has_walls ? s->labels : NULL;
  RdaError error = {0};

  RdaSpace *space = !traits(u->family)->is_conforming
                        ? rda_space_create(m->mesh, &options, &error)
                        : rda_conforming_create(m->mesh, traits(u->family)->element, options.order, &error);
  const bool is_asked_for = !u->is_hidden && !u->is_chosen;
  if (!space && !is_asked_for && error.status == RDA_TOO_COARSE) {
    options.select = RDA_SELECT_NONE;
    space = rda_space_create(m->mesh, &options, &error);
  }
  store->space = own_space(store->space_memory, space);
  const Location here = c->here;
  c->here = u->at;
  model_must(m, space, &error);
  c->here = here;

  const RdaSpaceInfo info = rda_space_info(space);
  store->cell_values = info.full;
  store->face_values = info.spacing;
  if (is_asked_for && info.unfitted_count > MANY_UNFITTED * m->info.cell_count)
    warn(c, NOTE_UNFITTED_CELLS, u->at,
         "the mesh is too coarse or thin for patches of order %d in %d of its %d cells; they keep their whole "
         "polynomials instead",
         info.order, info.unfitted_count, m->info.cell_count);
}

void prepare_space(Model *m, const Unknown *u, const Demands *demands) {
  const Stage stage = model_enter(m, STAGE_SPACE);
  const int cells = m->info.cell_count, faces = m->info.face_count;
  Survey s = {NEW(m->scratch, double, faces), NEW(m->scratch, double, cells), false};
  survey_faces(m, demands, &s);
  for (int f = 0; demands->cuts && f < faces; f++)
    if (demands->cuts[f] != 0) s.labels[f] = s.has_walls = true;
  survey_cells(m, u, demands, &s);

  for (int f = 0; demands->walls && f < faces; f++)
    if (demands->walls[f] != 0) s.labels[f] = s.has_walls = true;

  /* A conforming space depends on no survey, and must stay, as its fields borrow it. */
  const Store *store = model_store(m, u->space_slot);
  if (!store->space || (!traits(u->family)->is_conforming &&
                        !(same_marks(store->whole, s.full, cells) && same_marks(store->walls, s.labels, faces))))
    build(m, u, &s);
  model_enter(m, stage);
}

const RdaSpace *any_space(Model *m, const Unknown *u) {
  if (!model_space(m, u)) prepare_space(m, u, &(Demands){0});
  return model_space(m, u);
}

const Unknown *dilation_of(Model *m, const Unknown *u) {
  Unknown *theta = NEW(m->context, Unknown, 1);
  *theta = (Unknown){.name = format(m->context, "%s_dilation", u->name),
                     .at = u->at,
                     .components = 1,
                     .options = u->options,
                     .is_hidden = true,
                     .is_complex = u->is_complex};
  theta->options.order--;
  theta->options.patch = 0;
  theta->slot = theta->space_slot = model_hidden_slot(m, u->slot, HIDDEN_DILATION, theta->options.order);

  const Store *store = model_store(m, u->slot);
  double *walls = NEW(m->scratch, double, m->info.face_count);
  for (int f = 0; f < m->info.face_count; f++) walls[f] = store->walls[f] > 0;
  prepare_space(m, theta, &(Demands){.full = rda_space_info(store->space).full, .walls = walls});
  return theta;
}
