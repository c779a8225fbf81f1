/* Structured meshes of a box. */
#include "mesh/mesh.h"

typedef struct {
  int dim, pieces, vertices; /* each box gives `pieces` cells of so many vertices */
  RdaShape shape;
  const int *corners; /* of the box, by their bits */
} Cutting;

static Cutting cutting_for(int dim, bool boxes) {
  static const int box[] = {0, 1, 3, 2, 4, 5, 7, 6}, triangles[] = {0, 1, 3, 0, 3, 2};
  static const int tetrahedra[] = {0, 1, 3, 7, 0, 1, 5, 7, 0, 2, 3, 7, 0, 2, 6, 7, 0, 4, 5, 7, 0, 4, 6, 7};
  if (boxes) return (Cutting){dim, 1, 1 << dim, dim == 2 ? RDA_QUADRILATERAL : RDA_HEXAHEDRON, box};
  return dim == 2 ? (Cutting){2, 2, 3, RDA_TRIANGLE, triangles} : (Cutting){3, 6, 4, RDA_TETRAHEDRON, tetrahedra};
}

/* Adds the cell's face on each side of the domain that it reaches. */
static void tag_sides(const Cutting *cut, const int *corners, const int *nodes, const int at[3], const int counts[3],
                      IntList sides[6]) {
  for (int side = 0; side < 2 * cut->dim; side++) {
    const int axis = side / 2, end = side % 2;
    if (at[axis] != end * (counts[axis] - 1)) continue;
    int face[4] = {-1, -1, -1, -1}, found = 0;
    for (int k = 0; k < cut->vertices; k++)
      if ((corners[k] >> axis & 1) == end) face[found++] = nodes[k];
    for (int k = 0; k < 4 && found >= cut->dim; k++) ints_push(&sides[side], face[k]);
  }
}

static bool check_grid(const Cutting *cut, const double low[3], const double high[3], const int counts[3],
                       RdaError *error) {
  if (cut->dim != 2 && cut->dim != 3) return FAIL(error, RDA_INVALID, "a grid has 2 or 3 dimensions");
  double cells = cut->pieces;
  for (int a = 0; a < cut->dim; a++) {
    if (counts[a] < 1 || !(low[a] < high[a]))
      return FAIL(error, RDA_INVALID, "a grid needs at least one box along each axis, and lo below hi");
    cells *= counts[a];
  }
  if (cells > RDA_MAX_CELLS)
    return FAIL(error, RDA_INVALID, "this grid would have %.3g cells; the limit is %d", cells, RDA_MAX_CELLS);
  return memory_check(cells * (2 * sizeof(Cell) + 3 * sizeof(Face)), "this grid", "take fewer cells", error);
}

RdaMesh *rda_mesh_grid(int dim, const double low[3], const double high[3], const int counts[3], bool boxes,
                       RdaError *error) {
  static const char *const names[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  const Cutting cut = cutting_for(dim, boxes);
  if (!check_grid(&cut, low, high, counts, error)) return NULL;
  const int layers = dim == 3 ? counts[2] : 1, stride[3] = {1, counts[0] + 1, (counts[0] + 1) * (counts[1] + 1)};
  RdaMeshData data = {.dim = dim,
                      .node_count = stride[2] * (layers + dim - 2),
                      .cell_count = counts[0] * counts[1] * layers * cut.pieces,
                      .group_count = 2 * dim};
  SCOPED_POOL(pool);
  IntList sides[6] = {{0}};
  double *points = TAKE(&pool, double, 3 * (size_t)data.node_count);
  RdaShape *shapes = TAKE(&pool, RdaShape, data.cell_count);
  int *start = TAKE(&pool, int, data.cell_count + 1), *nodes = TAKE(&pool, int, (size_t)data.cell_count *cut.vertices);
  bool ok = !pool.failed;
  for (int i = 0; ok && i < data.node_count; i++)
    for (int a = 0; a < dim; a++) {
      const int step = i / stride[a] % (counts[a] + 1);
      points[3 * (size_t)i + a] = step == counts[a] ? high[a] : low[a] + (high[a] - low[a]) * step / counts[a];
    }
  for (int c = 0; ok && c < data.cell_count; c++) {
    const int box = c / cut.pieces,
              at[3] = {box % counts[0], box / counts[0] % counts[1], box / (counts[0] * counts[1])};
    const int *corners = cut.corners + (size_t)(c % cut.pieces) * cut.vertices;
    shapes[c] = cut.shape;
    start[c + 1] = start[c] + cut.vertices;
    for (int k = 0; k < cut.vertices; k++)
      for (int a = 0; a < dim; a++) nodes[start[c] + k] += (at[a] + (corners[k] >> a & 1)) * stride[a];
    tag_sides(&cut, corners, nodes + start[c], at, counts, sides);
  }
  RdaGroupData groups[6];
  for (int side = 0; side < 6; side++) {
    groups[side] = (RdaGroupData){names[side], side + 1, dim - 1, (int)(sides[side].count / 4), sides[side].items};
    ok &= !sides[side].failed;
  }
  data.nodes = points;
  data.shapes = shapes;
  data.cell_start = start;
  data.cell_nodes = nodes;
  data.groups = groups;
  RdaMesh *mesh = ok || FAIL_MEMORY(error) ? rda_mesh_create(&data, error) : NULL;
  for (int side = 0; side < 6; side++) free(sides[side].items);
  return mesh;
}
