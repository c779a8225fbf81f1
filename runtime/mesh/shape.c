/* Checks a built-in shape, and hands it to the helper. */
#include "mesh/helper.h"

static double turn(const double *a, const double *b, const double *c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/* Gmsh may never return from an outline that crosses itself. */
static bool check_outline(const RdaGeometry *g, RdaError *error) {
  const size_t count = (size_t)g->point_count;
  double area = 0;
  for (size_t i = 0; i < count; i++) {
    const double *a = g->points + 3 * i, *b = g->points + 3 * ((i + 1) % count);
    area += turn(g->points, a, b);
    for (size_t j = 0; j < i; j++) {
      const double *c = g->points + 3 * j, *d = c + 3;
      if (distance3(a, c) == 0)
        return FAIL(error, RDA_INVALID, "the polygon has the corner %s twice", point_text(2, a).text);
      if (turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0)
        return FAIL(error, RDA_INVALID, "the polygon's sides from %s and from %s cross", point_text(2, c).text,
                    point_text(2, a).text);
    }
  }
  return area != 0 || FAIL(error, RDA_INVALID, "the polygon has no area");
}

RdaMesh *shape_mesh(const RdaGeometry *geometry, const char *mesher, RdaError *error) {
  if (geometry->origin == RDA_FROM_POLYGON && !check_outline(geometry, error)) return NULL;
  return helper_mesh(mesher, &(Request){.geometry = *geometry, .scale = 1}, "", error);
}
