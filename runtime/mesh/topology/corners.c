/* Finds where solutions can be singular. A ridge is a vertex in 2D and an edge in 3D; the cells around it form wedges,
 * each between two walls (boundary or interface faces). A wedge that opens too far makes a corner. */
#include "mesh/mesh.h"
#include "mesh/tree.h"

static const double SHARP_KINK = 40 * M_PI / 180; /* always a corner */
static const double LONE_KINK = 8 * M_PI / 180;   /* a corner between flat walls, but not on a faceted curve */
static const double FLAT = 0.5 * M_PI / 180;

typedef struct {
  int nodes[2]; /* equal in 2D */
} Ridge;

typedef struct {
  double angle;
  int last_face;
} Wedge;

typedef struct {
  const RdaMesh *mesh;
  const double *labels;
} Walls;

static Ridge face_ridge(const RdaMesh *mesh, const Face *face, int k) {
  return (Ridge){{face->nodes[k], face->nodes[mesh->dim == 2 ? k : (k + 1) % face->node_count]}};
}

static bool has_ridge(const Face *face, Ridge ridge) {
  return face_has_node(face, ridge.nodes[0]) && face_has_node(face, ridge.nodes[1]);
}

static bool is_wall(const Walls *walls, int f) {
  return face_is_on_surface(&walls->mesh->faces[f]) || (walls->labels && walls->labels[f] > 0);
}

static double inner_angle(const RdaMesh *mesh, int cell, const Face *a, const Face *b) {
  const double sign_a = a->cells[0] == cell ? 1 : -1, sign_b = b->cells[0] == cell ? 1 : -1;
  double turn[3], toward[3];
  cross3(turn, a->normal, b->normal);
  subtract3(toward, b->centre, a->centre);
  const double bend = atan2(norm3(turn), sign_a * sign_b * dot3(a->normal, b->normal));
  const bool reflex = mesh->dim == 2 && sign_a * dot3(a->normal, toward) > 0;
  return reflex ? M_PI + bend : M_PI - bend;
}

/* Turns about the ridge from wall `f` through `cell` until the next wall. */
static Wedge sweep(const Walls *walls, int f, int cell, Ridge ridge) {
  const RdaMesh *mesh = walls->mesh;
  Wedge wedge = {0, f};
  do {
    const Cell *at = &mesh->cells[cell];
    int k = 0;
    while (k < at->face_count && (at->faces[k] == wedge.last_face || !has_ridge(&mesh->faces[at->faces[k]], ridge)))
      k++;
    if (k == at->face_count) break;
    wedge.angle += inner_angle(mesh, cell, &mesh->faces[wedge.last_face], &mesh->faces[at->faces[k]]);
    wedge.last_face = at->faces[k];
    cell = face_neighbour(&mesh->faces[wedge.last_face], cell);
  } while (!is_wall(walls, wedge.last_face) && wedge.angle < 3 * M_PI);
  return wedge;
}

static bool is_flat_elsewhere(const Walls *walls, int f, Ridge except) {
  const Face *face = &walls->mesh->faces[f];
  for (int k = 0; k < face->node_count; k++) {
    const Ridge ridge = face_ridge(walls->mesh, face, k);
    if (ridge.nodes[0] + ridge.nodes[1] == except.nodes[0] + except.nodes[1] &&
        (ridge.nodes[0] == except.nodes[0] || ridge.nodes[0] == except.nodes[1]))
      continue;
    const double kink = fabs(sweep(walls, f, face->cells[0], ridge).angle - M_PI);
    if (kink > FLAT && kink < SHARP_KINK) return false;
  }
  return true;
}

static bool is_corner(const Walls *walls, int f, int side, Ridge ridge) {
  const Face *faces = walls->mesh->faces;
  if (face_is_periodic(&faces[f])) return false;
  const Wedge wedge = sweep(walls, f, faces[f].cells[side], ridge);
  const int g = wedge.last_face;
  if (face_is_periodic(&faces[g])) return false;
  const bool outer = faces[f].cells[1] < 0;
  /* Where the kind of wall changes, anything past a right angle is singular. */
  if (outer != (faces[g].cells[1] < 0) || (outer && walls->labels && walls->labels[f] != walls->labels[g]))
    return wedge.angle > M_PI / 2 + 2 * LONE_KINK;
  if (!outer && sweep(walls, f, faces[f].cells[!side], ridge).last_face != g) return true; /* three regions meet */
  const double kink = wedge.angle - M_PI;
  return kink > SHARP_KINK ||
         (kink > LONE_KINK && is_flat_elsewhere(walls, f, ridge) && is_flat_elsewhere(walls, g, ridge));
}

/* Marks each corner by points along it. */
static void find_corners(const Walls *walls, RealList *points) {
  const RdaMesh *mesh = walls->mesh;
  for (int f = 0; f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    for (int side = 0; side < 2 && face->cells[side] >= 0 && is_wall(walls, f); side++)
      for (int k = 0; k < face->node_count; k++) {
        const Ridge ridge = face_ridge(mesh, face, k);
        if (!is_corner(walls, f, side, ridge)) continue;
        for (int step = 0; step <= (mesh->dim == 2 ? 0 : 4); step++) {
          double point[3] = {0};
          add_scaled3(point, 1 - step / 4.0, mesh->nodes[ridge.nodes[0]]);
          add_scaled3(point, step / 4.0, mesh->nodes[ridge.nodes[1]]);
          reals_push(points, point, 3);
        }
      }
  }
}

bool rda_mesh_corners(const RdaMesh *mesh, const double *labels, double *rings, int *count, double example[3],
                      RdaError *error) {
  RealList points = {0};
  find_corners(&(Walls){mesh, labels}, &points);
  const int found = (int)(points.count / 3);
  SCOPED_POOL(pool);
  Ball *balls = TAKE(&pool, Ball, found);
  for (int i = 0; balls && i < found; i++) balls[i] = ball_at(points.items + 3 * (size_t)i, 0, i);
  BallTree tree;
  const bool ok = (balls && !points.failed && tree_build(balls, found, &pool, &tree)) || FAIL_MEMORY(error);
  for (int c = 0; ok && c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    const double distance = found ? distance3(tree_nearest(&tree, cell->centre)->centre, cell->centre) : INFINITY;
    rings[c] = distance / cell->diameter;
  }
  *count = (found / (mesh->dim == 2 ? 1 : 5) + 1) / 2; /* each is met from both of its walls */
  if (ok && found) copy3(example, points.items);
  free(points.items);
  return ok;
}
