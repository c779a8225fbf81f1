/* Penalties need the width across a face. On ordinary meshes its diameter will do, but not beside a stretched cell or
 * for a polygon's short edge. */
#include "space/kind.h"

/* A face's spacing is its diameter, held between these multiples of the width of the cells across it. */
static const double LEAST_SPACING = 0.6, MOST_SPACING = 1.75;

const double *spacing_of_faces(const RdaMesh *mesh, const double (*inertia)[9], Pool *pool) {
  double *spacing = TAKE(pool, double, mesh->face_count);
  if (!spacing) return NULL;

  const double regular = mesh->dim == 2 ? 24 : 40; /* a regular simplex's squared edge over its variance */
#pragma omp parallel for
  for (int f = 0; f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    double width = INFINITY;
    for (int s = 0; s < 2 && face->cells[s] >= 0; s++) {
      const double *spread = inertia ? inertia[face->cells[s]] : mesh->cells[face->cells[s]].inertia;
      width = fmin(width, sqrt(regular * fabs(quadratic3(spread, face->normal))));
    }
    spacing[f] = fmax(LEAST_SPACING * width, fmin(face->diameter, MOST_SPACING * width));
  }
  return spacing;
}
