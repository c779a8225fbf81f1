/* A child's map is its parent's, which is a polynomial of the same degree on it. So the domain stays just as it was. */
#include "mesh/derived/offspring.h"

#include "mesh/periodic.h"

Offspring offspring_create(const RdaMesh *mesh) {
  Offspring o = {.mesh = mesh};
  reals_push(&o.nodes, *mesh->nodes, 3 * (size_t)mesh->node_count);
  o.failed = o.nodes.failed;
  return o;
}

void offspring_add(Offspring *o, const Child *child) {
  o->failed = o->failed || !APPEND(o->children, o->count, o->capacity, *child);
}

int offspring_add_node(Offspring *o, const double point[3]) {
  reals_push(&o->nodes, point, 3);
  o->failed |= o->nodes.failed;
  return (int)(o->nodes.count / 3) - 1;
}

Child child_of_simplex(const RdaMesh *mesh, int cell) {
  const Cell *own = &mesh->cells[cell];
  Child child = {.parent = cell};
  for (int i = 0; i <= mesh->dim; i++) {
    child.vertices[i] = own->nodes[i];
    child.places[i][i] = 1;
    for (int k = 0; k < own->face_count; k++)
      if (!face_has_node(&mesh->faces[own->faces[k]], own->nodes[i])) child.faces[i] = own->faces[k];
  }
  return child;
}

void point_in_simplex(const RdaMesh *mesh, const Cell *cell, const double barycentric[4], double point[3]) {
  double reference[3] = {0}, below = barycentric[0], tangents[3][3];
  for (int a = 0; a < mesh->dim; a++) {
    below += barycentric[a + 1];
    reference[a] = below > 0 ? barycentric[a + 1] / below : 0;
  }
  cell_map(mesh, cell, reference, point, tangents);
}

static void place_lattice_point(const Offspring *o, const Child *child, int index, double point[3]) {
  const RdaMesh *mesh = o->mesh;
  const Cell *parent = &mesh->cells[child->parent];
  double place[4] = {0};
  for (int corner = 0; corner < 1 << mesh->dim; corner++) {
    const int vertex = shape_corner(mesh->dim == 2 ? RDA_TRIANGLE : RDA_TETRAHEDRON, corner);
    const double share = lattice_share(mesh->dim, mesh->map_degree, index, corner);
    add_scaled3(point, share, o->nodes.items + 3 * (size_t)child->vertices[vertex]);
    for (int k = 0; k < 4; k++) place[k] += share * child->places[vertex][k];
  }
  if (parent->map) point_in_simplex(mesh, parent, place, point);
}

static const double *maps_of(const Offspring *o, Pool *pool) {
  bool is_curved = false;
  for (int c = 0; c < o->mesh->cell_count; c++) is_curved |= o->mesh->cells[c].map != NULL;
  const size_t points = (size_t)lround(pow(o->mesh->map_degree + 1, o->mesh->dim));
  double *maps = is_curved ? TAKE(pool, double, 3 * points * o->count) : NULL;
  if (!maps) return NULL;

#pragma omp parallel for schedule(dynamic, 64)
  for (size_t c = 0; c < o->count; c++)
    for (size_t i = 0; i < points; i++) place_lattice_point(o, &o->children[c], (int)i, maps + 3 * (c * points + i));
  return maps;
}

/* The children in each cell, by its source, and after those the children at each face. */
static bool find_heirs(const Offspring *o, Pool *pool, Graph *heirs) {
  const RdaMesh *mesh = o->mesh;
  Graph sources = {(int)o->count, TAKE(pool, int64_t, o->count + 1), TAKE(pool, int, 5 * o->count)};
  if (pool->failed) return false;
  for (size_t c = 0; c < o->count; c++) {
    int64_t end = sources.start[c];
    sources.items[end++] = mesh->cells[o->children[c].parent].source;
    for (int side = 0; side <= mesh->dim; side++)
      if (o->children[c].faces[side] >= 0) sources.items[end++] = mesh->cell_count + o->children[c].faces[side];
    sources.start[c + 1] = end;
  }
  return graph_transpose(&sources, mesh->cell_count + mesh->face_count, pool, heirs);
}

static void list_side(const Offspring *o, int face, const Child *child, IntList *members) {
  const int dim = o->mesh->dim;
  for (int side = 0; side <= dim; side++)
    for (int k = 1; k <= 4 && child->faces[side] == face; k++)
      ints_push(members, k <= dim ? child->vertices[(side + k) % (dim + 1)] : -1);
}

static RdaGroupData inherit_group(const Offspring *o, const Graph *heirs, const Group *group, Pool *pool) {
  const RdaMesh *mesh = o->mesh;
  IntList members = {0};
  for (int i = 0; i < group->count; i++) {
    const int source = group->members[i] + (group->dim == mesh->dim ? 0 : mesh->cell_count);
    for (int64_t k = heirs->start[source]; k < heirs->start[source + 1]; k++)
      if (group->dim == mesh->dim) ints_push(&members, heirs->items[k]);
      else list_side(o, group->members[i], &o->children[heirs->items[k]], &members);
  }

  const int *kept = pool_copy(pool, members.items, members.count, sizeof *kept);
  pool->failed |= members.failed;
  free(members.items);
  return (RdaGroupData){group->name, group->number, group->dim, (int)members.count / (group->dim == mesh->dim ? 1 : 4),
                        kept};
}

static RdaMesh *build(const Offspring *o, Pool *pool, RdaError *error) {
  const RdaMesh *mesh = o->mesh;
  const int corners = mesh->dim + 1;
  RdaShape *shapes = TAKE(pool, RdaShape, o->count);
  int *starts = TAKE(pool, int, o->count + 1), *vertices = TAKE(pool, int, o->count *corners);
  RdaGroupData *groups = TAKE(pool, RdaGroupData, mesh->group_count);
  for (size_t c = 0; !pool->failed && c < o->count; c++) {
    shapes[c] = mesh->dim == 2 ? RDA_TRIANGLE : RDA_TETRAHEDRON;
    starts[c + 1] = starts[c] + corners;
    memcpy(vertices + starts[c], o->children[c].vertices, (size_t)corners * sizeof *vertices);
  }
  Graph heirs;
  const bool has_heirs = find_heirs(o, pool, &heirs);
  for (int g = 0; has_heirs && !pool->failed && g < mesh->group_count; g++)
    groups[g] = inherit_group(o, &heirs, &mesh->groups[g], pool);

  const RdaMeshData data = {.dim = mesh->dim,
                            .node_count = (int)(o->nodes.count / 3),
                            .cell_count = (int)o->count,
                            .group_count = mesh->group_count,
                            .nodes = o->nodes.items,
                            .shapes = shapes,
                            .cell_start = starts,
                            .cell_nodes = vertices,
                            .maps = maps_of(o, pool),
                            .map_degree = mesh->map_degree,
                            .groups = groups};
  return !pool->failed || FAIL_MEMORY(error) ? rda_mesh_create(&data, error) : NULL;
}

RdaMesh *offspring_finish(Offspring *o, RdaError *error) {
  SCOPED_POOL(pool);
  RdaMesh *mesh = !o->failed || FAIL_MEMORY(error) ? build(o, &pool, error) : NULL;
  if (mesh) {
    mesh->plane = o->mesh->plane;
    mesh->deviation = o->mesh->deviation;
    for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
      cell->deviation = o->mesh->cells[o->children[cell->source].parent].deviation;
  }
  if (mesh && !mesh_join_again(mesh, o->mesh, error)) {
    rda_mesh_free(mesh);
    mesh = NULL;
  }
  free(o->nodes.items);
  free(o->children);
  return mesh;
}
