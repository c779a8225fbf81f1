/* Makes a mesh whose cells follow the curves so closely that it can be refined without the geometry.
 *
 * How far the faces are off is seen from how far they move at one order more. Where that is too far, or where a cell
 * folds, the sizes are lowered and all starts again. */
#include "mesher/mesher.h"

#include "mesher/gmsh.h"

#include <float.h>

enum { MOST_ROUNDS = 5, CELLS_A_TURN = 12, FACE_POINTS = 3, CELL_STEPS = 4 };
static const double GRADING = 0.5;       /* away from a lowered size, by the distance */
static const double NEARLY_FOLDED = 0.1; /* a cell's least Jacobian over its greatest */

static bool is_curved_entity(int dim, int entity) {
  char *type;
  GMSH(gmshModelGetType, dim, entity, &type);
  const bool is_curved = strcmp(type, "Line") != 0 && strcmp(type, "Plane") != 0 && strncmp(type, "Discrete", 8) != 0;
  gmshFree(type);
  return is_curved;
}

bool model_has_curves(int dim) {
  int *entities;
  size_t values;
  GMSH(gmshModelGetEntities, &entities, &values, -1);
  for (size_t i = 0; i < values; i += 2)
    if (entities[i] > 0 && entities[i] < dim && is_curved_entity(entities[i], entities[i + 1])) return true;
  return false;
}

double lowered_size(const Following *f, const double point[3]) {
  double size = INFINITY;
  for (size_t i = 0; i < f->spots.count; i += 4)
    size = fmin(size, f->spots.items[i + 3] + GRADING * distance3(point, f->spots.items + i));
  return size;
}

static void lower_size(Following *f, const double point[3], double size) {
  reals_push(&f->spots, (const double[]){point[0], point[1], point[2], size}, 4);
  if (f->spots.failed) end_for_memory();
}

/* The maps of all simplices of one dimension, at some points of each. */
typedef struct {
  double *jacobians, *determinants, *points;
  size_t count; /* of points in all */
} Mapped;

static Mapped map_simplices(int dim, int order, double *reference, size_t points) {
  int status = 0;
  const int type = gmshModelMeshGetElementType(dim == 1   ? "Line"
                                               : dim == 2 ? "Triangle"
                                                          : "Tetrahedron",
                                               order, 0, &status);
  check_gmsh(status);
  Mapped m = {0};
  GMSH(gmshModelMeshGetJacobians, type, reference, 3 * points, &m.jacobians, &(size_t){0}, &m.determinants, &m.count,
       &m.points, &(size_t){0}, -1, 0, 1);
  return m;
}

/* At points that are nodes of no order. */
static Mapped map_faces(int dim, int order) {
  double on_line[] = {-0.87, 0, 0, 0.11, 0, 0, 0.79, 0, 0},
         on_triangle[] = {0.09, 0.13, 0, 0.77, 0.07, 0, 0.29, 0.43, 0};
  GMSH(gmshModelMeshSetOrder, order);
  return map_simplices(dim - 1, order, dim == 2 ? on_line : on_triangle, FACE_POINTS);
}

static double face_width(int dim, const Mapped *m, size_t point) {
  return dim == 2 ? 2 * m->determinants[point] : sqrt(m->determinants[point]);
}

/* Across the face, in its widths. A shift along it changes nothing. */
static double shift_at(int dim, const Mapped *own, const Mapped *better, size_t point) {
  const double *tangents = own->jacobians + 9 * point;
  double normal[3], shift[3];
  cross3(normal, tangents, dim == 2 ? (const double[]){0, 0, 1} : tangents + 3);
  subtract3(shift, better->points + 3 * point, own->points + 3 * point);
  return fabs(dot3(shift, normal)) / norm3(normal) / face_width(dim, own, point);
}

/* Sets the deviation, and returns whether it has lowered any size. */
static bool review_faces(Following *f, int dim) {
  const Mapped better = map_faces(dim, f->order + 1), own = map_faces(dim, f->order);
  double squares = 0, measure = 0;
  for (size_t i = 0; i < own.count; i++) {
    squares += own.determinants[i] * pow(shift_at(dim, &own, &better, i), 2);
    measure += own.determinants[i];
  }
  f->deviation = fmax(DBL_EPSILON, sqrt(squares / measure));
  if (f->deviation <= f->accuracy) return false;

  for (size_t i = 0; i < own.count; i++) {
    const double excess = shift_at(dim, &own, &better, i) / f->accuracy;
    if (excess > 1)
      lower_size(f, own.points + 3 * i, face_width(dim, &own, i) * fmax(0.3, 0.8 * pow(excess, -1.0 / f->order)));
  }
  return true;
}

static bool review_cells(Following *f, int dim) {
  double lattice[3 * (CELL_STEPS + 1) * (CELL_STEPS + 1) * (CELL_STEPS + 1)];
  size_t points = 0;
  for (int k = 0; k <= (dim == 3 ? CELL_STEPS : 0); k++)
    for (int j = 0; j + k <= CELL_STEPS; j++)
      for (int i = 0; i + j + k <= CELL_STEPS; i++)
        copy3(lattice + 3 * points++,
              (const double[]){(double)i / CELL_STEPS, (double)j / CELL_STEPS, (double)k / CELL_STEPS});

  const Mapped m = map_simplices(dim, f->order, lattice, points);
  const size_t spots = f->spots.count;
  for (size_t first = 0; first < m.count; first += points) {
    double least = INFINITY, most = -INFINITY;
    for (size_t i = first; i < first + points; i++) {
      const double *rows = m.jacobians + 9 * i,
                   jacobian = dim == 3 ? m.determinants[i] : rows[0] * rows[4] - rows[1] * rows[3];
      least = fmin(least, jacobian);
      most = fmax(most, jacobian);
    }
    const double *corner = m.points + 3 * first;
    if (fmax(least, -most) < NEARLY_FOLDED * fmax(most, -least))
      lower_size(f, corner + 3 * (CELL_STEPS + 2), 0.5 * distance3(corner, corner + 3 * (size_t)CELL_STEPS));
  }
  return f->spots.count > spots;
}

void model_generate_following(Following *f, int dim) {
  static const double FINE_ACCURACY = 1e-5;
  static const double SIZE_PRECISION = 1e-4; /* Gmsh's own takes seconds on the kinks of lowered sizes */
  f->order = dim == 2 ? RDA_MAX_MAP_DEGREE : f->accuracy >= FINE_ACCURACY ? 4 : 5;
  GMSH(gmshOptionSetNumber, "Mesh.MeshSizeFromCurvature",
       fmax(CELLS_A_TURN, gmsh_option("Mesh.MeshSizeFromCurvature")));
  GMSH(gmshOptionSetNumber, "Mesh.LcIntegrationPrecision", SIZE_PRECISION);
  GMSH(gmshOptionSetNumber, "Mesh.SecondOrderLinear", 0);
  GMSH(gmshOptionSetNumber, "Mesh.SecondOrderIncomplete", 0);
  GMSH(gmshOptionSetNumber, "Mesh.HighOrderOptimize", 0);

  for (int round = 1;; round++) {
    GMSH(gmshModelMeshClear, NULL, 0);
    GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", 1);
    gmsh_generate(dim - 1);
    if (review_faces(f, dim) && round < MOST_ROUNDS) continue;

    GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", f->order);
    gmsh_generate(dim);
    model_blend_inner_nodes(dim);
    if (round >= 2 * MOST_ROUNDS || !review_cells(f, dim)) return;
  }
}
