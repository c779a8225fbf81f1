/* By cross products, which keep their digits in a sliver where the normal equations would not. */
#include "data/stored.h"

typedef struct {
  const double *point;
  double nearest[3], distance;
} Search;

static void try_place(Search *s, const double place[3]) {
  const double distance = distance3(place, s->point);
  if (!(distance < s->distance)) return;
  s->distance = distance;
  copy3(s->nearest, place);
}

static void try_triangle(Search *s, const double *const corners[3]) {
  double edges[3][3], normal[3], offset[3], place[3], inward[3];
  for (int k = 0; k < 3; k++) subtract3(edges[k], corners[(k + 1) % 3], corners[k]);
  cross3(normal, edges[0], edges[1]);

  bool is_over_it = true;
  for (int k = 0; k < 3; k++) {
    subtract3(offset, s->point, corners[k]);
    cross3(inward, normal, edges[k]);
    if (dot3(inward, offset) >= 0) continue;
    is_over_it = false;
    copy3(place, corners[k]);
    add_scaled3(place, fmax(0, fmin(1, dot3(offset, edges[k]) / dot3(edges[k], edges[k]))), edges[k]);
    try_place(s, place);
  }
  if (!is_over_it) return;
  copy3(place, s->point);
  add_scaled3(place, -dot3(offset, normal) / dot3(normal, normal), normal);
  try_place(s, place);
}

double nearest_on_simplex(int dim, const double *const corners[4], const double point[3], double nearest[3]) {
  Search s = {point, .distance = distance3(point, corners[0])};
  copy3(s.nearest, corners[0]);
  for (int k = 0; k < (dim == 2 ? 1 : 4); k++)
    try_triangle(&s, (const double *const[]){corners[k], corners[(k + 1) % 4], corners[(k + 2) % 4]});
  copy3(nearest, s.nearest);
  return s.distance;
}
