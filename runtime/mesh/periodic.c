/* The translation between two sides is that between their centres. Each face must then land on one of the other side,
 * vertex for vertex. */
#include "mesh/periodic.h"

#include "mesh/tree.h"

#include <complex.h>

static const double MATCH = 1e-4;       /* of a face's diameter; a file in single precision stays within that */
static const double SAME_PERIOD = 1e-6; /* of the length of the shortest */

static double shortest_period(const RdaMesh *mesh) {
  double shortest = INFINITY;
  for (int k = 0; k < mesh->period_count; k++) shortest = fmin(shortest, norm3(mesh->periods[k]));
  return shortest;
}

bool shifts_agree(const RdaMesh *mesh, Shift a, Shift b) {
  double gap[3] = {0};
  add_shift(mesh, shift_sum(a, -1, b), 1, gap);
  return norm3(gap) <= MATCH * shortest_period(mesh);
}

double _Complex shift_phase(const RdaPhases *phases, Shift shift) {
  double complex phase = 1;
  for (int k = 0; phases && k < RDA_MAX_PERIODS; k++)
    for (int step = 0; step < abs(shift.steps[k]); step++) {
      const double complex factor = __builtin_complex(phases->factors[k][0], phases->factors[k][1]);
      phase = shift.steps[k] > 0 ? phase * factor : phase / factor;
    }
  return phase;
}

bool rda_phases_agree(const RdaMesh *mesh, const RdaPhases *phases) {
  static const double ROUND_OFF = 1e-8;
  const int cases = (int)lround(pow(3, mesh->period_count));
  for (int code = 0; code < cases; code++) {
    Shift shift = {0};
    for (int k = 0, rest = code; k < mesh->period_count; k++, rest /= 3) shift.steps[k] = (int16_t)(rest % 3 - 1);
    if (shifts_agree(mesh, shift, (Shift){0}) && cabs(shift_phase(phases, shift) - 1) > ROUND_OFF) return false;
  }
  return true;
}

int rda_mesh_period_count(const RdaMesh *mesh) { return mesh->period_count; }
RdaPeriodicFace rda_mesh_periodic_face(const RdaMesh *mesh, int face) { return mesh->faces[face].periodic; }

static int nearest_node(const RdaMesh *mesh, const Face *face, const double point[3]) {
  int nearest = face->nodes[0];
  for (int k = 1; k < face->node_count; k++)
    if (distance3(mesh->nodes[face->nodes[k]], point) < distance3(mesh->nodes[nearest], point))
      nearest = face->nodes[k];
  return nearest;
}

int twin_node(const RdaMesh *mesh, const Face *face, int node) {
  double point[3];
  copy3(point, mesh->nodes[node]);
  add_shift(mesh, periodic_shift(face), -1, point);
  return nearest_node(mesh, &mesh->faces[face->periodic.twin], point);
}

/* ---- Joining ---- */

/* The middle of the box around it, which unlike its centre of mass does not depend on how it is meshed. */
static void side_centre(const RdaMesh *mesh, const Group *side, double centre[3]) {
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (int i = 0; i < side->count; i++) {
    const Face *face = &mesh->faces[side->members[i]];
    for (int k = 0; k < 3 * face->node_count; k++) {
      low[k % 3] = fmin(low[k % 3], mesh->nodes[face->nodes[k / 3]][k % 3]);
      high[k % 3] = fmax(high[k % 3], mesh->nodes[face->nodes[k / 3]][k % 3]);
    }
  }
  for (int a = 0; a < 3; a++) centre[a] = (low[a] + high[a]) / 2;
}

static bool lands_on(const RdaMesh *mesh, const Face *from, const double translation[3], const Face *to) {
  static const double FACING = -0.999;
  double point[3];
  bool lands = from->node_count == to->node_count && dot3(from->normal, to->normal) < FACING;
  for (int k = 0; lands && k < from->node_count; k++) {
    copy3(point, mesh->nodes[from->nodes[k]]);
    add_scaled3(point, 1, translation);
    lands = distance3(point, mesh->nodes[nearest_node(mesh, to, point)]) <= MATCH * to->diameter;
  }
  return lands;
}

/* Gives each face of the first side its partner on the second. */
static bool find_partners(const RdaMesh *mesh, const Group *from, const Group *to, const double translation[3],
                          int *partners, RdaError *error) {
  SCOPED_POOL(pool);
  Ball *balls = TAKE(&pool, Ball, to->count);
  for (int i = 0; balls && i < to->count; i++)
    balls[i] = ball_at(mesh->faces[to->members[i]].centre, 0, to->members[i]);
  BallTree tree;
  bool ok = (balls && tree_build(balls, to->count, &pool, &tree)) || FAIL_MEMORY(error);
  for (int i = 0; ok && i < from->count; i++) {
    const Face *face = &mesh->faces[from->members[i]];
    double target[3];
    copy3(target, face->centre);
    add_scaled3(target, 1, translation);
    partners[i] = tree_nearest(&tree, target)->item;
    if (!lands_on(mesh, face, translation, &mesh->faces[partners[i]]))
      ok = FAIL(error, RDA_INVALID,
                "the periodic sides do not match: the face at %s has no partner at %s. One side must be the other "
                "moved along, with the same faces; in a .geo file, ask for that with Periodic",
                point_text(mesh->dim, face->centre).text, point_text(mesh->dim, target).text);
  }
  return ok;
}

/* The periodic face of a face that lies so far from its twin. */
static bool find_period(RdaMesh *mesh, const double translation[3], RdaPeriodicFace *periodic, RdaError *error) {
  for (periodic->period = 0; periodic->period < mesh->period_count; periodic->period++)
    for (periodic->steps = -1; periodic->steps <= 1; periodic->steps += 2) {
      double gap[3];
      copy3(gap, translation);
      add_scaled3(gap, -periodic->steps, mesh->periods[periodic->period]);
      if (norm3(gap) <= SAME_PERIOD * norm3(translation)) return true;
    }
  if (mesh->period_count == RDA_MAX_PERIODS)
    return FAIL(error, RDA_INVALID, "periodic sides are limited to %d different translations", RDA_MAX_PERIODS);
  copy3(mesh->periods[mesh->period_count++], translation);
  periodic->steps = 1;
  return true;
}

static bool check_sides(const RdaMesh *mesh, const Group sides[2], RdaError *error) {
  if (!sides[0].count || !sides[1].count) return FAIL(error, RDA_INVALID, "a periodic side has no faces");
  for (int k = 0; k < 2; k++)
    for (int i = 0; i < sides[k].count; i++) {
      const Face *face = &mesh->faces[sides[k].members[i]];
      if (face->cells[1] >= 0 || group_has(&sides[!k], sides[k].members[i]))
        return FAIL(error, RDA_INVALID, "the face at %s %s", point_text(mesh->dim, face->centre).text,
                    face_is_periodic(face) ? "is joined to another already"
                    : face->cells[1] >= 0  ? "is not on the boundary"
                                           : "is on both periodic sides");
    }
  return true;
}

static bool join(RdaMesh *mesh, const Group sides[2], RdaError *error) {
  if (!check_sides(mesh, sides, error)) return false;
  double start[3], forwards[3], backwards[3] = {0};
  side_centre(mesh, &sides[0], start);
  side_centre(mesh, &sides[1], forwards);
  subtract3(forwards, forwards, start);
  add_scaled3(backwards, -1, forwards);

  int *partners = calloc((size_t)imax(sides[0].count, sides[1].count), sizeof *partners);
  RdaPeriodicFace periodic = {0};
  const bool ok = (partners || FAIL_MEMORY(error)) &&
                  find_partners(mesh, &sides[0], &sides[1], forwards, partners, error) &&
                  find_partners(mesh, &sides[1], &sides[0], backwards, partners, error) &&
                  find_period(mesh, forwards, &periodic, error);
  for (int i = 0; ok && i < sides[1].count; i++) {
    Face *second = &mesh->faces[sides[1].members[i]], *first = &mesh->faces[partners[i]];
    second->cells[1] = first->cells[0];
    first->cells[1] = second->cells[0];
    second->periodic = (RdaPeriodicFace){periodic.period, periodic.steps, partners[i]};
    first->periodic = (RdaPeriodicFace){periodic.period, -periodic.steps, sides[1].members[i]};
  }
  free(partners);
  return ok;
}

bool mesh_join_again(RdaMesh *mesh, const RdaMesh *older, RdaError *error) {
  mesh->period_count = older->period_count;
  memcpy(mesh->periods, older->periods, sizeof mesh->periods);
  for (int g = 0; older->period_count && g < mesh->group_count; g++) {
    if (mesh->groups[g].number != RDA_JOINED_SIDE) continue;
    if (!join(mesh, &mesh->groups[g], error)) return false;
    g++; /* its partner */
  }
  return true;
}

static Group side_of(RdaMesh *mesh, const bool *flags) {
  Group side = {"", RDA_JOINED_SIDE, mesh->dim - 1, .count = 0};
  for (int f = 0; f < mesh->face_count; f++) side.count += flags[f];
  side.members = TAKE(&mesh->pool, int, side.count);
  for (int f = 0, i = 0; side.members && f < mesh->face_count; f++)
    if (flags[f]) side.members[i++] = f;
  return side;
}

static bool copy_faces(RdaMesh *copy, Pool *pool) {
  copy->faces = pool_copy(pool, copy->faces, (size_t)copy->face_count, sizeof(Face));
  return copy->faces;
}

RdaMesh *rda_mesh_join(const RdaMesh *mesh, const bool *first, const bool *second, RdaError *error) {
  RdaMesh *joined = malloc(sizeof *joined);
  if (joined) {
    *joined = *mesh;
    joined->pool = (Pool){0};
    joined->groups = TAKE(&joined->pool, Group, mesh->group_count + 2);
  }
  if (joined && joined->groups && copy_faces(joined, &joined->pool)) {
    memcpy(joined->groups, mesh->groups, (size_t)mesh->group_count * sizeof(Group));
    joined->groups[joined->group_count++] = side_of(joined, first);
    joined->groups[joined->group_count++] = side_of(joined, second);
  }
  if (((joined && !joined->pool.failed) || FAIL_MEMORY(error)) &&
      join(joined, joined->groups + mesh->group_count, error))
    return joined;
  rda_mesh_free(joined);
  return NULL;
}

const RdaMesh *mesh_unjoined(const RdaMesh *mesh, Pool *pool) {
  if (!mesh->period_count) return mesh;
  RdaMesh *view = pool_copy(pool, mesh, 1, sizeof *mesh);
  if (!view || !copy_faces(view, pool)) return NULL;
  for (int f = 0; f < view->face_count; f++)
    if (face_is_periodic(&view->faces[f])) view->faces[f].cells[1] = -1;
  return view;
}
