/* A facet is a flat face whose normal lies near those of two others, but is not the same. */
#include "diagnose/bending.h"

#include "discretise/edges.h"
#include "model/programs.h"

#include <cblas.h>
#include <math.h>

static const double LEAST_KINK = 0.2 * M_PI / 180, MOST_KINK = 35 * M_PI / 180;
static const double LEAST_BEND = 1e-11; /* by which the mean normal of a curved face is shorter than 1 */
enum { LEAST_FACETS = 3, MOST_NORMALS = 200 };

typedef struct {
  double items[MOST_NORMALS][3];
  int count;
} Normals;

static double angle_between(const double n[3], const double other[3]) {
  return acos(fmin(1, fmax(-1, cblas_ddot(3, n, 1, other, 1))));
}

static int count_within(const Normals *normals, const double n[3], double angle) {
  int count = 0;
  for (int i = 0; i < normals->count; i++) count += angle_between(normals->items[i], n) < angle;
  return count;
}

/* For each face, the integrals of its normal and of 1. */
static const double *normals_and_measures(Model *m) {
  Algebra *a = m->algebra;
  Expr *outputs[4] = {[3] = expr_constant(a, 1)};
  for (int axis = 0; axis < 3; axis++)
    outputs[axis] = axis < a->dim ? expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = axis}) : expr_constant(a, 0);
  double sums[4], *each = NEW(m->scratch, double, 4 * (size_t)m->info.face_count);
  Program program = program_compile(m, "normals", outputs, 4);
  program_integrate(m, &program, RDA_OUTER_FACES, sums, each);
  return each;
}

Bending bending_of(Model *m, const double *faces) {
  if (cblas_dasum(m->info.face_count, faces, 1) == 0) return (Bending){0};
  const double *each = normals_and_measures(m);
  Normals *flat = NEW(m->scratch, Normals, 1);
  Bending bending = {0};
  for (size_t f = 0; f < (size_t)m->info.face_count; f++) {
    if (faces[f] == 0) continue;
    const double *own = each + 4 * f, n[3] = {own[0] / own[3], own[1] / own[3], own[2] / own[3]};
    if (cblas_dnrm2(3, n, 1) < 1 - LEAST_BEND) bending.has_curves = true;
    else if (flat->count < MOST_NORMALS && !count_within(flat, n, LEAST_KINK))
      cblas_dcopy(3, n, 1, flat->items[flat->count++], 1);
  }

  int facets = 0;
  for (int i = 0; i < flat->count; i++) facets += count_within(flat, flat->items[i], MOST_KINK) > 2;
  bending.has_facets = facets >= LEAST_FACETS;
  return bending;
}

/* The first face that is met at a vertex. */
typedef struct {
  double normal[3], along[3]; /* the second leads away from the vertex, to the face's other end */
  bool is_mirror;
} Arm;

/* The solution goes as the distance to this power. */
static double exponent_at(double angle) {
  return angle < M_PI ? M_PI / angle : fmin(2 - M_PI / angle, 2 * M_PI / angle);
}

/* A mirror shows an edge its own image, at twice the angle. */
static double angle_of_corner(const Arm *first, const Arm *second) {
  const double kink = angle_between(first->normal, second->normal),
               angle = cblas_ddot(3, first->along, 1, second->normal, 1) < 0 ? M_PI - kink : M_PI + kink;
  return first->is_mirror || second->is_mirror ? fmin(2 * angle, 2 * M_PI) : angle;
}

Corner worst_hinged_corner(Model *m, const double *hinged, const double *mirrors) {
  Arm *arms = NEW(m->scratch, Arm, vertex_bound(m));
  Corner worst = {0};
  for (int f = 0; f < m->info.face_count; f++)
    for (int k = 0; (hinged[f] != 0 || mirrors[f] != 0) && k < 2; k++) {
      const RdaFaceEnd end = rda_mesh_face_end(m->mesh, f, k), other = rda_mesh_face_end(m->mesh, f, 1 - k);
      const Arm before = arms[end.vertex],
                arm = arms[end.vertex] = (Arm){{end.normal[0], end.normal[1]},
                                               {other.point[0] - end.point[0], other.point[1] - end.point[1]},
                                               mirrors[f] != 0};
      const double length = cblas_dnrm2(3, before.along, 1);
      if (length == 0 || (before.is_mirror && arm.is_mirror)) continue;

      const double angle = angle_of_corner(&before, &arm),
                   error = pow(length / m->info.diameter, 2 * (exponent_at(angle) - 1));
      if (fabs(angle - M_PI) > LEAST_KINK && error > worst.error) worst = (Corner){{end.point[0], end.point[1]}, error};
    }
  return worst;
}
