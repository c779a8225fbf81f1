/* A collapsed solid is known by the sides that it has left. */
#include "mesh/mesh.h"

enum { CUBE_SIDES = 6, CUBE_CORNERS = 8 };

typedef struct {
  int triangles[CUBE_SIDES][4], quadrilaterals[CUBE_SIDES][4];
  int triangle_count, quadrilateral_count;
} Sides;

int ring_without_repeats(int *nodes, int count) {
  int kept = 0;
  for (int k = 0; k < count; k++)
    if (kept == 0 || nodes[k] != nodes[kept - 1]) nodes[kept++] = nodes[k];
  return kept - (kept > 1 && nodes[kept - 1] == nodes[0]);
}

static Sides sides_of(RdaShape shape, const int *nodes) {
  Sides sides = {0};
  for (int side = 0; side < CUBE_SIDES; side++) {
    int ring[4];
    for (int k = 0; k < 4; k++) ring[k] = nodes[shape_corner(shape, side_corner(3, side, k))];
    const int count = ring_without_repeats(ring, 4);
    if (count == 3) memcpy(sides.triangles[sides.triangle_count++], ring, sizeof ring);
    if (count == 4) memcpy(sides.quadrilaterals[sides.quadrilateral_count++], ring, sizeof ring);
  }
  return sides;
}

/* The far end of an edge that leaves the prism's bottom at this node, or -1. */
static int node_above(const Sides *sides, int node) {
  for (int q = 0; q < sides->quadrilateral_count; q++)
    for (int k = 0; k < 4; k++)
      for (int step = 1; step < 4 && sides->quadrilaterals[q][k] == node; step += 2) {
        const int other = sides->quadrilaterals[q][(k + step) % 4];
        if (!ints_include(sides->triangles[0], 3, other)) return other;
      }
  return -1;
}

/* `simple` comes with the distinct nodes, and gets them in the order of the shape. */
static bool simpler_solid(const Sides *sides, int count, int *simple, RdaShape *shape) {
  if (count == 4 && sides->triangle_count == 4 && sides->quadrilateral_count == 0) {
    *shape = RDA_TETRAHEDRON;
  } else if (count == 5 && sides->triangle_count == 4 && sides->quadrilateral_count == 1) {
    int apex = 0;
    while (ints_include(sides->quadrilaterals[0], 4, simple[apex])) apex++;
    simple[4] = simple[apex];
    memcpy(simple, sides->quadrilaterals[0], 4 * sizeof *simple);
    *shape = RDA_PYRAMID;
  } else if (count == 6 && sides->triangle_count == 2 && sides->quadrilateral_count == 3) {
    for (int k = 0; k < 3; k++) {
      simple[k] = sides->triangles[0][k];
      simple[k + 3] = node_above(sides, simple[k]);
      if (simple[k + 3] < 0) return false;
    }
    *shape = RDA_PRISM;
  } else {
    return false;
  }
  return true;
}

static bool collapse_polygon(RdaShape *shape, int *nodes, int *count) {
  int left = 0;
  for (int k = 0; k < *count; k++) left += nodes[k] != nodes[(k + 1) % *count];
  if (left == *count || left < 3) return false;

  *count = ring_without_repeats(nodes, *count);
  if (*shape == RDA_QUADRILATERAL) *shape = RDA_TRIANGLE;
  return true;
}

bool shape_collapse(RdaShape *shape, int *nodes, int *count) {
  if (*shape <= RDA_POLYGON) return collapse_polygon(shape, nodes, count);

  int simple[CUBE_CORNERS], distinct = 0;
  for (int k = 0; k < *count; k++)
    if (!ints_include(simple, distinct, nodes[k])) simple[distinct++] = nodes[k];
  if (distinct == *count || !simpler_solid((Sides[]){sides_of(*shape, nodes)}, distinct, simple, shape)) return false;

  memcpy(nodes, simple, (size_t)distinct * sizeof *nodes);
  *count = distinct;
  return true;
}
