/* How far the faces are off the geometry is seen from how far they move at one order more. */
#include "mesher/elements.h"
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

#include <float.h>

enum { FACE_POINTS = 3 };
static const double ROUND_OFF = 1e-11; /* of a face's width; Gmsh's points are no closer to its surfaces */

void spots_add(RealList *spots, const double point[3], double value) {
  reals_push(spots, (const double[SPOT_VALUES]){point[0], point[1], point[2], value}, SPOT_VALUES);
  if (spots->failed) end_for_memory();
}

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

typedef struct {
  const char *name;
  int dim;
  double side; /* of its reference element */
} FaceShape;

/* The maps of all faces of one shape, at some points of each that are nodes of no order. */
typedef struct {
  double *jacobians, *determinants, *points;
  size_t count; /* of points in all */
} Mapped;

static Mapped map_faces(const FaceShape *shape, int order) {
  double on_line[] = {-0.87, 0, 0, 0.11, 0, 0, 0.79, 0, 0},
         on_surface[] = {0.09, 0.13, 0, 0.77, 0.07, 0, 0.29, 0.43, 0};
  int status = 0;
  const int type = gmshModelMeshGetElementType(shape->name, order, 0, &status);
  check_gmsh(status);
  Mapped m = {0};
  GMSH(gmshModelMeshGetJacobians, type, shape->dim == 1 ? on_line : on_surface, 3 * (size_t)FACE_POINTS, &m.jacobians,
       &(size_t){0}, &m.determinants, &m.count, &m.points, &(size_t){0}, -1, 0, 1);
  return m;
}

static void free_mapped(const Mapped *m) {
  gmshFree(m->jacobians);
  gmshFree(m->determinants);
  gmshFree(m->points);
}

static void normal_at(int dim, const Mapped *m, size_t point, double normal[3]) {
  const double *tangents = m->jacobians + 9 * point;
  cross3(normal, tangents, dim == 1 ? (const double[]){0, 0, 1} : tangents + 3);
  const double length = norm3(normal);
  for (int a = 0; a < 3; a++) normal[a] /= length;
}
/* Only the shift across a face counts; one along it changes nothing. Its spot is the point where that is largest. */
static void add_face(const FaceShape *shape, const Mapped *own, const Mapped *better, size_t first, Deviation *d) {
  double most = 0, width_there = 0;
  size_t worst = first;
  for (size_t i = first; i < first + FACE_POINTS; i++) {
    double normal[3], true_normal[3], shift[3];
    normal_at(shape->dim, own, i, normal);
    normal_at(shape->dim, better, i, true_normal);
    subtract3(shift, better->points + 3 * i, own->points + 3 * i);
    const double width = shape->side * pow(own->determinants[i], 1.0 / shape->dim),
                 share = fabs(dot3(shift, normal)) / width, measure = pow(width, shape->dim) / FACE_POINTS;
    if (!isfinite(share)) return; /* a curve of no length, at a pole */
    d->measure += measure;
    d->mean += measure * share * share;
    d->least_width = fmin(d->least_width, width);
    d->tilt = fmax(d->tilt, distance3(normal, true_normal));
    if (share <= most) continue;
    most = share;
    width_there = width;
    worst = i;
  }
  if (most < ROUND_OFF) return;
  spots_add(&d->spots, own->points + 3 * worst, most);
  reals_push(&d->widths, &width_there, 1);
  if (d->widths.failed) end_for_memory();
}

/* Gmsh gives no face to a surface that is far smaller than its size. Only the curves on it show how small it is. */
static void look_for_bare_surfaces(const FaceShape *line, int order, Deviation *d) {
  int *entities;
  size_t values;
  GMSH(gmshModelGetEntities, &entities, &values, 2);
  for (size_t i = 1; i < values; i += 2)
    if (is_curved_entity(2, entities[i]) && !gmsh_has_elements(2, entities[i])) d->tilt = INFINITY;
  gmshFree(entities);

  const Mapped lines = map_faces(line, order);
  const double nothing = ROUND_OFF * d->least_width;
  for (size_t i = 0; i < lines.count; i++)
    if (lines.determinants[i] > nothing) d->least_width = fmin(d->least_width, line->side * lines.determinants[i]);
  free_mapped(&lines);
}

void model_measure_deviation(int dim, int order, Deviation *deviation) {
  static const FaceShape SHAPES[] = {{"Line", 1, 2}, {"Triangle", 2, 1}, {"Quadrangle", 2, 2}};
  const FaceShape *first = SHAPES + (dim == 3);
  const int count = dim - 1;
  Mapped mapped[2][2];
  for (int extra = 1; extra >= 0; extra--) {
    GMSH(gmshModelMeshSetOrder, order + extra);
    for (int k = 0; k < count; k++) mapped[extra][k] = map_faces(first + k, order + extra);
  }

  deviation->spots.count = deviation->widths.count = 0;
  deviation->mean = deviation->measure = deviation->tilt = 0;
  deviation->least_width = INFINITY;
  deviation->has_quadrilaterals = dim == 3 && mapped[0][1].count;
  for (int k = 0; k < count; k++) {
    for (size_t i = 0; i < mapped[0][k].count; i += FACE_POINTS)
      add_face(first + k, &mapped[0][k], &mapped[1][k], i, deviation);
    free_mapped(&mapped[0][k]);
    free_mapped(&mapped[1][k]);
  }
  if (dim == 3) look_for_bare_surfaces(SHAPES, order, deviation);
  deviation->mean = fmax(DBL_EPSILON, sqrt(deviation->mean / deviation->measure));
}
