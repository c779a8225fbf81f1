/* Builds an unknown's space to suit the equation at hand: patches stop where data jump, and cells near corners keep
 * their whole polynomials. */
#include "algebra/probe.h"
#include "driver/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double NARROW_RINGS = 2.5; /* enough for a solution that is singular but in H1 */
static const double FADING_POWER = 8;   /* of divergence control, towards a corner */
static const double LEAST_REACH = 0.5;  /* of the zone, that a user's own choice of whole cells must cover */

typedef struct {
  double *labels, *reach, *rings, *distance, *whole, *regular;
  double corner[3];
  bool has_walls, has_cut;
} Survey;

static void release_space(void *space) { rda_space_free(space); }

static const char *place_text(Run *run, const double point[3]) {
  return format(&run->context, run->info.dim == 2 ? "(%.6g, %.6g)" : "(%.6g, %.6g, %.6g)", point[0], point[1],
                point[2]);
}

static void survey_faces(Run *run, const Demands *demands, Survey *s) {
  double example[3];
  if (find_interfaces(run, &demands->data, s->labels, example) && demands->care != CORNERS_IGNORED) {
    run_warn(run, run->context.here,
             "the data jump inside cells, as near %s, which limits the accuracy to low order%s; use a mesh whose faces "
             "follow the jump",
             place_text(run, example),
             demands->care >= CORNERS_WIDE ? " and makes every cell keep its whole polynomial" : "");
    s->has_cut = true;
  }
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

static void choose_whole_cells(Run *run, Unknown *u, const Demands *demands, Survey *s) {
  const bool automatic = !u->full.items && u->options.select == RDA_SELECT_NEAREST;
  const bool everywhere =
      u->options.select == RDA_SELECT_NONE || (demands->care == CORNERS_EVERYWHERE && u->corner_count);
  RdaError error = {0};
  if (u->full.items) {
    Program program = program_compile(run, "full", resolve_value(run, &u->full).items, 1);
    programs_must(run, rda_sample_centres(run->mesh, program_bind(run, &program), s->whole, &error), &error, &program,
                  1);
  }
  bool covered = true;
  for (int c = 0; c < run->info.cell_count; c++) {
    const bool in_zone = demands->care >= CORNERS_WIDE && (s->reach[c] <= 1 || s->has_cut),
               near = demands->care == CORNERS_NARROW && s->rings[c] <= NARROW_RINGS;
    s->whole[c] = everywhere || s->whole[c] != 0 || (automatic && (in_zone || near));
    s->regular[c] = !in_zone || s->whole[c] == 0 ? 1 : s->has_cut ? 0 : pow(s->reach[c], FADING_POWER);
    if (s->has_cut || !u->corner_count) s->distance[c] = 0;
    covered &= s->whole[c] != 0 || s->reach[c] > LEAST_REACH;
  }
  if (!demands->fragile || !u->corner_count) return;
  const char *corner =
      format(&run->context, "there is a re-entrant %s at %s, where a curl problem's solution is singular",
             run->info.dim == 2 ? "corner" : "edge", place_text(run, s->corner));
  if (demands->care == CORNERS_NARROW)
    run_warn(run, run->context.here, "%s, and this operator may converge to a wrong answer there; curl^4 + I does not",
             corner);
  else if (!covered)
    run_warn(run, u->at, "%s, and fitted cells near it give a wrong answer; %s", corner,
             demands->care == CORNERS_IGNORED
                 ? "keep them whole with rda(..., full = condition) and raise their penalty, or use dg"
                 : "leave out 'select' and 'full', or widen 'full'");
  else if (!run->info.simplicial)
    run_warn(run, u->at, "%s, and the answer may be wrong unless the cells near it are %s", corner,
             run->info.dim == 2 ? "triangles" : "tetrahedra");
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
  if (space) context_own(c, space, release_space);
  const Location here = c->here;
  c->here = u->at;
  run_must(run, space, &error);
  c->here = here;
  u->space = space;
  const RdaSpaceInfo info = rda_space_info(space);
  run->arrays.items[u->whole_array] = info.whole;
  run->arrays.items[u->width_array] = info.spacing;
  if (info.unfitted_count > run->info.cell_count / 4)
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
  Survey s = {NEW(c, double, faces),
              NEW(c, double, cells),
              NEW(c, double, cells),
              NEW(c, double, cells),
              NEW(c, double, cells),
              NEW(c, double, cells),
              {0},
              false,
              false};
  survey_faces(run, demands, &s);
  RdaError error = {0};
  run_must(run, rda_mesh_corners(run->mesh, s.labels, s.reach, s.rings, s.distance, &u->corner_count, s.corner, &error),
           &error);
  u->corner_count +=
      s.has_cut && demands->care == CORNERS_EVERYWHERE; /* such a jump rules out divergence control too */
  choose_whole_cells(run, u, demands, &s);
  run->arrays.items[u->regular_array] = s.regular;
  run->arrays.items[u->distance_array] = s.distance;
  if (!u->space || !same_array(u->whole, s.whole, cells) || !same_array(u->walls, s.labels, faces)) build(run, u, &s);
  run_stage(run, stage);
}
