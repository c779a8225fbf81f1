/* Builds an unknown's space to suit the equation at hand: patches stop where data jump, and cells near corners keep
 * their whole polynomials. */
#include "algebra/probe.h"
#include "driver/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* How far from a corner cells stay whole, in their own diameters. */
static const double REACH[] = {[CORNERS_IGNORED] = -1, [CORNERS_TOUCHED] = 0.7, [CORNERS_RINGED] = 2.5};
/* A split is right without whole cells, if less accurate. So it takes them only while they add this few nodes a cell.
 */
static const double MOST_ADDED_NODES_2D = 0.45, MOST_ADDED_NODES_3D = 3.5;
static const double WHOLE_ZONE =
    10; /* the same reach, within which whole simplices serve a curl problem that is not split */

typedef struct {
  double *labels, *whole;
  bool has_walls;
} Survey;

static void release_space(void *space) { rda_space_free(space); }

static const char *place_text(Run *run, const double point[3]) {
  return format(&run->context, run->info.dim == 2 ? "(%.6g, %.6g)" : "(%.6g, %.6g, %.6g)", point[0], point[1],
                point[2]);
}

static void survey_faces(Run *run, const Demands *demands, Survey *s) {
  double example[3];
  if (find_interfaces(run, &demands->data, s->labels, example) && demands->minds_cuts)
    run_warn(run, run->context.here,
             "the data jump inside cells, as near %s, which limits the accuracy to low order; use a mesh whose faces "
             "follow the jump",
             place_text(run, example));
  for (int f = 0; f < run->info.face_count; f++) {
    s->has_walls |= s->labels[f] > 0;
    const RdaFaceInfo face = rda_mesh_face(run->mesh, f);
    Probe probe = {.algebra = &run->ev.algebra,
                   .point = {face.centre[0], face.centre[1], face.centre[2]},
                   .mesh = run->mesh,
                   .cell = face.cells[0],
                   .face = f};
    for (int k = 0; k < demands->kinds.count && face.cells[1] < 0; k++)
      s->labels[f] = 2 * s->labels[f] - probe_value(&probe, demands->kinds.items[k]);
  }
}

int count_corners(Run *run, const double *labels, double *rings, double example[3]) {
  const size_t cells = (size_t)run->info.cell_count;
  double *room = NEW(&run->context, double, 3 * cells);
  int count = 0;
  RdaError error = {0};
  run_must(run,
           rda_mesh_corners(run->mesh, labels, room, rings ? rings : room + cells, room + 2 * cells, &count, example,
                            &error),
           &error);
  return count;
}

static void care_for_corners(Run *run, const Unknown *u, const Demands *demands, Survey *s) {
  const int cells = run->info.cell_count;
  const bool automatic =
      demands->corners != CORNERS_IGNORED && !u->full.items && u->options.select == RDA_SELECT_NEAREST;
  if (!automatic && !demands->remedy) return;
  double corner[3], *rings = NEW(&run->context, double, cells);
  const int count = count_corners(run, s->labels, rings, corner);

  double added = 0;
  for (int c = 0; c < cells; c++)
    added += rings[c] <= REACH[demands->corners] ? rda_monomial_count(run->info.dim, u->options.order) - 1 : 0;
  const bool affordable = demands->corners == CORNERS_RINGED ||
                          added <= (run->info.dim == 2 ? MOST_ADDED_NODES_2D : MOST_ADDED_NODES_3D) * cells;
  for (int c = 0; automatic && affordable && c < cells; c++) s->whole[c] = rings[c] <= REACH[demands->corners];

  bool has_gradients = run->info.simplicial; /* whole simplices hold them exactly */
  for (int c = 0; c < cells; c++) has_gradients &= s->whole[c] != 0 || rings[c] > WHOLE_ZONE;
  if (count && demands->remedy && !(has_gradients && !demands->needs_smoothness))
    run_warn(run, run->context.here,
             "there is a re-entrant %s at %s, where a curl problem's solution is singular, and this scheme may give a "
             "wrong answer; %s",
             run->info.dim == 2 ? "corner" : "edge", place_text(run, corner), demands->remedy);
}

static void choose_whole_cells(Run *run, const Unknown *u, Survey *s) {
  for (int c = 0; c < run->info.cell_count; c++) s->whole[c] = u->options.select == RDA_SELECT_NONE;
  if (!u->full.items) return;
  RdaError error = {0};
  Program program = program_compile(run, "full", resolve_value(run, &u->full).items, 1);
  programs_must(run, rda_sample_centres(run->mesh, program_bind(run, &program), s->whole, &error), &error, &program, 1);
  for (int c = 0; c < run->info.cell_count; c++) s->whole[c] = s->whole[c] != 0;
}

static bool same_array(const double *old, const double *fresh, int count) {
  for (int i = 0; i < count; i++)
    if ((old[i] > 0) != (fresh[i] > 0)) return false;
  return true;
}

static void build(Run *run, Unknown *u, const Survey *s) {
  Context *c = &run->context;
  RdaSpaceOptions options = u->options;
  options.whole = u->whole = s->whole;
  u->walls = s->labels;
  options.walls = s->has_walls ? s->labels : NULL;
  RdaError error = {0};
  RdaSpace *space = rda_space_create(run->mesh, &options, &error);
  if (!space && u->is_hidden && error.status == RDA_TOO_COARSE) { /* for a potential, of an order that no one chose */
    options.select = RDA_SELECT_NONE;
    space = rda_space_create(run->mesh, &options, &error);
  }
  if (space) context_own(c, space, release_space);
  const Location here = c->here;
  c->here = u->at;
  run_must(run, space, &error);
  c->here = here;
  u->space = space;
  const RdaSpaceInfo info = rda_space_info(space);
  run->arrays.items[u->whole_array] = info.whole;
  run->arrays.items[u->width_array] = info.spacing;
  if (!u->is_hidden && info.unfitted_count > run->info.cell_count / 4)
    run_warn(run, u->at,
             "the mesh is too coarse or thin for patches of order %d in %d of its %d cells; they keep their whole "
             "polynomials instead",
             info.order, info.unfitted_count, run->info.cell_count);
}

void prepare_space(Run *run, Unknown *u, const Demands *demands) {
  if (run->dry) return;
  Context *c = &run->context;
  const Stage stage = run_stage(run, STAGE_SPACE);
  const int cells = run->info.cell_count, faces = run->info.face_count;
  Survey s = {NEW(c, double, faces), NEW(c, double, cells), false};
  survey_faces(run, demands, &s);
  choose_whole_cells(run, u, &s);
  care_for_corners(run, u, demands, &s);
  for (int k = 0; demands->whole && k < cells; k++) s.whole[k] = s.whole[k] != 0 || demands->whole[k] != 0;
  for (int f = 0; demands->walls && f < faces; f++)
    if (demands->walls[f] != 0) s.labels[f] = s.has_walls = true;
  if (!u->space || !same_array(u->whole, s.whole, cells) || !same_array(u->walls, s.labels, faces)) build(run, u, &s);
  run_stage(run, stage);
}
