/* Making a mesh from arrays, and what can be asked of it. */
#include "mesh/mesh.h"

#include "mesh/bending.h"
#include "mesh/tree.h"

static bool check_cell(const RdaMeshData *data, int c, RdaError *error) {
  static const int vertex_counts[] = {3, 4, 0, 4, 8, 6, 5};
  const RdaShape shape = data->shapes[c];
  const int count = data->cell_start[c + 1] - data->cell_start[c];
  if ((unsigned)shape > RDA_PYRAMID || (shape <= RDA_POLYGON ? 2 : 3) != data->dim)
    return FAIL(error, RDA_INVALID, "cell %d has no shape of %d dimensions", c + 1, data->dim);
  if (shape == RDA_POLYGON ? count < 3 || count > 1000 : count != vertex_counts[shape])
    return FAIL(error, RDA_INVALID, "cell %d cannot have %d vertices", c + 1, count);
  for (int k = data->cell_start[c]; k < data->cell_start[c + 1]; k++) {
    const int node = data->cell_nodes[k];
    if (node < 0 || node >= data->node_count)
      return FAIL(error, RDA_INVALID, "cell %d uses a node that the mesh does not have", c + 1);
    if (!(norm3(data->nodes + 3 * (size_t)node) < 1e30))
      return FAIL(error, RDA_INVALID, "a node of cell %d is not a finite point below 1e30", c + 1);
  }
  return true;
}

static bool check_data(const RdaMeshData *data, RdaError *error) {
  if (data->dim != 2 && data->dim != 3) return FAIL(error, RDA_INVALID, "a mesh has 2 or 3 dimensions");
  if (data->cell_count < 1) return FAIL(error, RDA_INVALID, "the mesh has no 2D or 3D cells");
  if (data->cell_count > RDA_MAX_CELLS)
    return FAIL(error, RDA_INVALID, "the mesh has more cells than the limit of %d", RDA_MAX_CELLS);
  if (data->maps && (data->map_degree < 1 || data->map_degree > RDA_MAX_MAP_DEGREE))
    return FAIL(error, RDA_INVALID, "curved cells of order %d are past the limit of %d", data->map_degree,
                RDA_MAX_MAP_DEGREE);
  for (int c = 0; c < data->cell_count; c++)
    if (!check_cell(data, c, error)) return false;
  return true;
}

static size_t map_size(const RdaMesh *mesh) { return 3 * (size_t)lround(pow(mesh->map_degree + 1, mesh->dim)); }

static bool copy_cells(RdaMesh *mesh, const RdaMeshData *data) {
  mesh->nodes = pool_copy(&mesh->pool, data->nodes, (size_t)data->node_count, sizeof *mesh->nodes);
  mesh->cells = TAKE(&mesh->pool, Cell, data->cell_count);
  int *cell_nodes = pool_copy(&mesh->pool, data->cell_nodes, (size_t)data->cell_start[data->cell_count], sizeof(int));
  if (mesh->pool.failed) return false;

  mesh->info.simplicial = true;
  for (int c = 0; c < data->cell_count; c++) {
    Cell *cell = &mesh->cells[c];
    *cell = (Cell){.shape = data->shapes[c],
                   .source = c,
                   .node_count = data->cell_start[c + 1] - data->cell_start[c],
                   .nodes = cell_nodes + data->cell_start[c]};
    if (data->maps && cell->shape != RDA_POLYGON) cell->map = data->maps + map_size(mesh) * (size_t)c;
    else shape_collapse(&cell->shape, cell_nodes + data->cell_start[c], &cell->node_count);
    if (cell->shape == RDA_POLYGON && cell->node_count == 3) cell->shape = RDA_TRIANGLE;
    mesh->info.simplicial &= cell_is_simplex(cell);
  }
  return true;
}

/* Most cells of a high-order mesh are straight. They get the cheaper rules, and keep no map. */
static bool keep_curved_maps(RdaMesh *mesh) {
  size_t count = 0;
#pragma omp parallel for schedule(dynamic, 256) reduction(+ : count) if (mesh->map_degree > 1)
  for (int c = 0; c < mesh->cell_count; c++) {
    if (mesh->cells[c].map && map_is_straight(mesh, &mesh->cells[c])) mesh->cells[c].map = NULL;
    count += mesh->cells[c].map != NULL;
  }

  double *maps = RESERVE(&mesh->pool, double, count *map_size(mesh));
  for (Cell *cell = mesh->cells; maps && cell < mesh->cells + mesh->cell_count; cell++) {
    if (!cell->map) continue;
    for (size_t i = 0; i < map_size(mesh); i++) maps[i] = mesh->dim == 2 && i % 3 == 2 ? 0 : cell->map[i];
    cell->map = maps;
    maps += map_size(mesh);
  }
  return maps;
}

/* Finds the bounding box of the nodes in use, and moves a 2D mesh to z = 0. */
static bool place(RdaMesh *mesh, RdaError *error) {
  double *low = mesh->info.low, *high = mesh->info.high;
  const double *first = mesh->nodes[mesh->cells[0].nodes[0]], *farthest = first;
  copy3(low, first);
  copy3(high, first);
  for (int c = 0; c < mesh->cell_count; c++)
    for (int k = 0; k < mesh->cells[c].node_count; k++) {
      const double *node = mesh->nodes[mesh->cells[c].nodes[k]];
      for (int a = 0; a < 3; a++) {
        low[a] = fmin(low[a], node[a]);
        high[a] = fmax(high[a], node[a]);
      }
      if (fabs(node[2] - first[2]) > fabs(farthest[2] - first[2])) farthest = node;
    }
  mesh->info.diameter = distance3(low, high);
  if (mesh->dim == 3) return true;
  if (high[2] - low[2] > 1e-8 * mesh->info.diameter + 1e-14 * fabs(high[2]))
    return FAIL(error, RDA_INVALID,
                "the mesh is a surface in space: it holds %s and %s, which are not in one plane z = c. For a solid, "
                "mesh its volume and put that in a physical group",
                point_text(3, first).text, point_text(3, farthest).text);
  mesh->plane = first[2];
  low[2] = high[2] = 0;
  for (int i = 0; i < mesh->node_count; i++) mesh->nodes[i][2] = 0;
  return true;
}

bool mesh_reorder(RdaMesh *mesh, const int *order) {
  SCOPED_POOL(pool);
  const Cell *old = pool_copy(&pool, mesh->cells, (size_t)mesh->cell_count, sizeof *old);
  int *renumbered = TAKE(&pool, int, mesh->cell_count);
  if (pool.failed) return false;

  for (int c = 0; c < mesh->cell_count; c++) {
    mesh->cells[c] = old[order[c]];
    renumbered[order[c]] = c;
  }
  for (int f = 0; f < mesh->face_count; f++)
    for (int s = 0; s < 2 && mesh->faces[f].cells[s] >= 0; s++)
      mesh->faces[f].cells[s] = renumbered[mesh->faces[f].cells[s]];
  return true;
}

/* Neighbours in space become neighbours in memory. */
static bool order_by_position(RdaMesh *mesh, RdaError *error) {
  SCOPED_POOL(pool);
  Ball *balls = TAKE(&pool, Ball, mesh->cell_count);
  int *order = TAKE(&pool, int, mesh->cell_count);
  if (pool.failed) return FAIL_MEMORY(error);

  for (int c = 0; c < mesh->cell_count; c++) balls[c] = ball_at(mesh->cells[c].centre, 0, c);
  balls_arrange(balls, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) order[c] = balls[c].item;
  return mesh_reorder(mesh, order) || FAIL_MEMORY(error);
}

RdaMesh *rda_mesh_create(const RdaMeshData *data, RdaError *error) {
  if (!check_data(data, error)) return NULL;
  RdaMesh *mesh = malloc(sizeof *mesh);
  if (mesh)
    *mesh = (RdaMesh){.dim = data->dim,
                      .node_count = data->node_count,
                      .cell_count = data->cell_count,
                      .map_degree = data->maps ? data->map_degree : 1,
                      .end_owned = data->cell_count};
  if (((mesh && copy_cells(mesh, data) && keep_curved_maps(mesh)) || FAIL_MEMORY(error)) && place(mesh, error) &&
      mesh_measure_cells(mesh, error) && order_by_position(mesh, error) && mesh_connect(mesh, data, error) &&
      mesh_measure_faces(mesh, error) && mesh_check_contact(mesh, error))
    return mesh;
  rda_mesh_free(mesh);
  return NULL;
}

RdaMeshInfo rda_mesh_info(const RdaMesh *mesh) {
  RdaMeshInfo info = mesh->info;
  info.dim = mesh->dim;
  info.cell_count = mesh->cell_count;
  info.face_count = mesh->face_count;
  info.group_count = mesh->group_count;
  info.warning = mesh->warning[0] ? mesh->warning : NULL;
  return info;
}

RdaGroupData rda_mesh_group(const RdaMesh *mesh, int group) {
  const Group *g = &mesh->groups[group];
  return (RdaGroupData){g->name, g->number, g->dim, g->count, NULL};
}

int rda_mesh_group_loose_nodes(const RdaMesh *mesh, int group) { return mesh->groups[group].loose_nodes; }

int rda_mesh_group_face(const RdaMesh *mesh, int group, int member) { return mesh->groups[group].members[member]; }

void rda_mesh_group_faces(const RdaMesh *mesh, int group, int *outer, int *inner) {
  const Group *g = &mesh->groups[group];
  *outer = *inner = 0;
  for (int i = 0; i < g->count && g->dim == mesh->dim - 1; i++)
    if (!face_is_periodic(&mesh->faces[g->members[i]])) ++*(mesh->faces[g->members[i]].cells[1] < 0 ? outer : inner);
}

bool rda_mesh_in_group(const RdaMesh *mesh, int group, int member) {
  const Group *g = &mesh->groups[group];
  return group_has(g, g->dim == mesh->dim ? mesh->cells[member].source : member);
}

RdaFaceInfo rda_mesh_face(const RdaMesh *mesh, int face) {
  const Face *f = &mesh->faces[face];
  return (RdaFaceInfo){{f->cells[0], f->cells[1]},
                       {f->centre[0], f->centre[1], f->centre[2]},
                       {f->normal[0], f->normal[1], f->normal[2]}};
}

void rda_mesh_centre(const RdaMesh *mesh, int cell, double point[3]) { copy3(point, mesh->cells[cell].centre); }

double rda_mesh_deviation(const RdaMesh *mesh) { return mesh->deviation; }
double rda_mesh_cell_deviation(const RdaMesh *mesh, int cell) { return mesh->cells[cell].deviation; }
int rda_mesh_map_degree(const RdaMesh *mesh) { return mesh->map_degree; }
double rda_mesh_cell_measure(const RdaMesh *mesh, int cell) { return mesh->cells[cell].measure; }
const double *rda_mesh_cell_inertia(const RdaMesh *mesh, int cell) { return mesh->cells[cell].inertia; }

int rda_mesh_neighbours(const RdaMesh *mesh, int cell, int *cells, int room) {
  int count = 0;
  for (int k = 0; k < mesh->cells[cell].face_count && count < room; k++) {
    const int other = face_neighbour(&mesh->faces[mesh->cells[cell].faces[k]], cell);
    if (other >= 0) cells[count++] = other;
  }
  return count;
}

bool mesh_vertex_cells(const RdaMesh *mesh, Pool *pool, Graph *cells_of_vertex) {
  Graph vertices = {mesh->cell_count, TAKE(pool, int64_t, mesh->cell_count + 1), NULL};
  if (pool->failed) return false;
  for (int c = 0; c < mesh->cell_count; c++) vertices.start[c + 1] = vertices.start[c] + mesh->cells[c].node_count;
  vertices.items = TAKE(pool, int, vertices.start[mesh->cell_count]);
  if (pool->failed) return false;
  for (int c = 0; c < mesh->cell_count; c++)
    memcpy(vertices.items + vertices.start[c], mesh->cells[c].nodes, (size_t)mesh->cells[c].node_count * sizeof(int));
  return graph_transpose(&vertices, mesh->node_count, pool, cells_of_vertex);
}

bool mesh_cell_graph(const RdaMesh *mesh, const double *walls, Pool *pool, Graph *graph) {
  *graph = (Graph){mesh->cell_count, TAKE(pool, int64_t, mesh->cell_count + 1),
                   TAKE(pool, int, 2 * (size_t)mesh->face_count)};
  if (pool->failed) return false;
  int64_t end = 0;
  for (int c = 0; c < mesh->cell_count; c++) {
    for (int k = 0; k < mesh->cells[c].face_count; k++) {
      const int f = mesh->cells[c].faces[k], other = face_neighbour(&mesh->faces[f], c);
      bool skip = other < 0 || (walls && walls[f] > 0);
      for (int64_t i = graph->start[c]; i < end; i++)
        skip |= graph->items[i] == other; /* polygons may share two edges */
      if (!skip) graph->items[end++] = other;
    }
    graph->start[c + 1] = end;
  }
  return true;
}

void rda_mesh_free(RdaMesh *mesh) {
  if (mesh) pool_free(&mesh->pool);
  free(mesh);
}

void mesh_mark_with_neighbours(const RdaMesh *mesh, int c, bool *marks) {
  const Cell *cell = &mesh->cells[c];
  marks[c] = true;
  for (int k = 0; k < cell->face_count; k++) {
    const int near = face_neighbour(&mesh->faces[cell->faces[k]], c);
    if (near >= 0) marks[near] = true;
  }
}
