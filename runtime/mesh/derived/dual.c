/* The dual of a 2D mesh: a polygon through the barycentres of the cells around each vertex. Polygons are cut along the
 * boundary, between regions and along tagged faces, so every group keeps its shape. */
#include "mesh/mesh.h"

typedef struct {
  const RdaMesh *mesh;
  RealList nodes; /* these three are the dual mesh's, as they grow */
  IntList starts, vertices;
  bool *walls;
  bool *visited; /* two a face: its ends, as the start of a turn through the cell on their left */
  int *cell_of_source;
  IntList earlier; /* of each polygon, the one before it that started in the same old cell, or -1 */
  int *after_last; /* of each old cell, the last polygon that started in it, plus 1 */
} Dual;

static int centre_node(const RdaMesh *mesh, int cell) { return mesh->node_count + cell; }
static int middle_node(const RdaMesh *mesh, int face) { return mesh->node_count + mesh->cell_count + face; }

static void find_walls(Dual *dual) {
  const RdaMesh *mesh = dual->mesh;
  for (int f = 0; f < mesh->face_count; f++) dual->walls[f] = mesh->faces[f].cells[1] < 0;
  for (int c = 0; c < mesh->cell_count; c++) dual->cell_of_source[mesh->cells[c].source] = c;

  for (const Group *g = mesh->groups; g < mesh->groups + mesh->group_count; g++)
    for (int i = 0; i < g->count; i++) {
      if (g->dim == 1) dual->walls[g->members[i]] = true;
      if (g->dim != 2) continue;
      const int c = dual->cell_of_source[g->members[i]];
      for (const int *f = mesh->cells[c].faces; f < mesh->cells[c].faces + mesh->cells[c].face_count; f++)
        if (!dual->walls[*f]) dual->walls[*f] = !group_has(g, mesh->cells[face_neighbour(&mesh->faces[*f], c)].source);
    }
}

/* Turns anticlockwise about end `end` of face `f`, until a wall or all the way round. */
static void add_polygon(Dual *dual, int f, int end) {
  const RdaMesh *mesh = dual->mesh;
  const int vertex = mesh->faces[f].nodes[end], start = f;
  int cell = mesh->faces[f].cells[end];
  IntList *vertices = &dual->vertices;
  ints_push(&dual->earlier, dual->after_last[cell] - 1);
  dual->after_last[cell] = (int)dual->earlier.count;
  if (dual->walls[f]) {
    ints_push(vertices, vertex);
    ints_push(vertices, middle_node(mesh, f));
  }
  do {
    dual->visited[2 * f + (mesh->faces[f].nodes[1] == vertex)] = true;
    ints_push(vertices, centre_node(mesh, cell));
    const int *side = mesh->cells[cell].faces;
    while (*side == f || (mesh->faces[*side].nodes[0] != vertex && mesh->faces[*side].nodes[1] != vertex)) side++;
    f = *side;
    cell = face_neighbour(&mesh->faces[f], cell);
  } while (f != start && !dual->walls[f]);
  if (f != start) ints_push(vertices, middle_node(mesh, f));
  ints_push(&dual->starts, (int)vertices->count);
}

static void carry_group(const Dual *dual, const Group *group, IntList *members) {
  const RdaMesh *mesh = dual->mesh;
  for (int i = 0; group->dim == 2 && i < group->count; i++)
    for (int p = dual->after_last[dual->cell_of_source[group->members[i]]] - 1; p >= 0; p = dual->earlier.items[p])
      ints_push(members, p);
  for (int i = 0; group->dim == 1 && i < 2 * group->count; i++) {
    const int f = group->members[i / 2], half[4] = {mesh->faces[f].nodes[i % 2], middle_node(mesh, f), -1, -1};
    for (int k = 0; k < 4; k++) ints_push(members, half[k]);
  }
}

static void add_polygons(Dual *dual) {
  const RdaMesh *mesh = dual->mesh;
  find_walls(dual);
  ints_push(&dual->starts, 0);
  reals_push(&dual->nodes, mesh->nodes[0], 3 * (size_t)mesh->node_count);
  for (int c = 0; c < mesh->cell_count; c++) reals_push(&dual->nodes, mesh->cells[c].centre, 3);
  for (int f = 0; f < mesh->face_count; f++) reals_push(&dual->nodes, mesh->faces[f].centre, 3);
  for (int from_walls = 1; from_walls >= 0; from_walls--)
    for (int i = 0; i < 2 * mesh->face_count; i++)
      if (dual->walls[i / 2] == from_walls && !dual->visited[i] && mesh->faces[i / 2].cells[i % 2] >= 0)
        add_polygon(dual, i / 2, i % 2);
}

static RdaMesh *create(const Dual *dual, const RdaGroupData *groups, Pool *pool, RdaError *error) {
  const int count = (int)dual->earlier.count;
  RdaShape *shapes = TAKE(pool, RdaShape, count);
  if (!shapes || dual->nodes.failed || dual->starts.failed || dual->vertices.failed) return FAIL_MEMORY_NULL(error);
  for (int c = 0; c < count; c++) shapes[c] = RDA_POLYGON;
  return rda_mesh_create(&(RdaMeshData){2, (int)(dual->nodes.count / 3), count, dual->mesh->group_count,
                                        dual->nodes.items, shapes, dual->starts.items, dual->vertices.items, NULL, 1,
                                        groups},
                         error);
}

/* Each polygon has that of the old cell that it started in. */
static void carry_deviations(const Dual *dual, RdaMesh *result, Pool *pool) {
  float *of_polygon = TAKE(pool, float, result->cell_count);
  for (int c = 0; of_polygon && c < dual->mesh->cell_count; c++)
    for (int p = dual->after_last[c] - 1; p >= 0; p = dual->earlier.items[p])
      of_polygon[p] = dual->mesh->cells[c].deviation;
  for (Cell *cell = result->cells; of_polygon && cell < result->cells + result->cell_count; cell++)
    cell->deviation = of_polygon[cell->source];
  result->deviation = dual->mesh->deviation;
}

RdaMesh *rda_mesh_dual(const RdaMesh *mesh, RdaError *error) {
  if (mesh->dim != 2) return FAIL_NULL(error, RDA_INVALID, "polygonal cells need a 2D domain");
  SCOPED_POOL(pool);
  Dual dual = {.mesh = mesh,
               .walls = TAKE(&pool, bool, mesh->face_count),
               .visited = TAKE(&pool, bool, 2 * (size_t)mesh->face_count),
               .cell_of_source = TAKE(&pool, int, mesh->cell_count),
               .after_last = TAKE(&pool, int, mesh->cell_count)};
  RdaGroupData *groups = TAKE(&pool, RdaGroupData, mesh->group_count);
  IntList *members = TAKE(&pool, IntList, mesh->group_count);
  bool ok = !pool.failed;
  if (ok) add_polygons(&dual);
  ok &= !dual.earlier.failed;
  for (int g = 0; ok && g < mesh->group_count; g++) {
    const Group *group = &mesh->groups[g];
    carry_group(&dual, group, &members[g]);
    groups[g] = (RdaGroupData){group->name, group->number, group->dim,
                               (int)members[g].count / (group->dim == 1 ? 4 : 1), members[g].items};
    ok = !members[g].failed;
  }
  RdaMesh *result = ok ? create(&dual, groups, &pool, error) : FAIL_MEMORY_NULL(error);
  if (result) result->plane = mesh->plane;
  if (result) carry_deviations(&dual, result, &pool);
  for (int g = 0; members && g < mesh->group_count; g++) free(members[g].items);
  free(dual.earlier.items);
  free(dual.nodes.items);
  free(dual.starts.items);
  free(dual.vertices.items);
  return result;
}
