/* Turns Gmsh's model into the arrays of RdaMeshData. */
#include "mesher/elements.h"
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

#include <unistd.h>

enum { CUT = -1 };

typedef struct {
  size_t tag;
  int index;
} NodeTag;

typedef struct {
  int dim, map_degree;
  size_t node_count;
  double *nodes;
  NodeTag *tags;
  IntList shapes, starts, vertices;
  RealList maps;
  int *first_at, *mark; /* cells chained by their lowest vertex, to find one that is listed twice */
  IntList next;
  size_t group_count;
  ReplyGroup *groups;
  Lookup group_places;
  IntList *members;
  int *sides; /* the dimension and the number of each entity that may be periodic */
  size_t side_count;
  PairedSides *paired; /* in their place, for MSH 2 */
  size_t paired_count;
  bool entities_are_groups;
  IntList surface_vertices;          /* of a solid: four for each surface element */
  const double *weights[MOST_TYPES]; /* for each type of cell, once they are needed */
} Export;

static int compare_tags(const void *a, const void *b) {
  const size_t x = ((const NodeTag *)a)->tag, y = ((const NodeTag *)b)->tag;
  return (x > y) - (x < y);
}

static const NodeTag *find_node(const Export *e, size_t tag) {
  return bsearch(&(NodeTag){tag, 0}, e->tags, e->node_count, sizeof *e->tags, compare_tags);
}

static int node_index(const Export *e, size_t tag) {
  const NodeTag *found = find_node(e, tag);
  if (!found) refuse("an element uses node %zu, which the file does not have", tag);
  return found->index;
}

static void read_nodes(Export *e, Placement placement) {
  size_t *tags, values, parameter_count;
  double *parameters;
  GMSH(gmshModelMeshGetNodes, &tags, &e->node_count, &e->nodes, &values, &parameters, &parameter_count, -1, -1, 0, 0);
  for (size_t i = 0; i < values; i++) e->nodes[i] = placement.origin[i % 3] + placement.scale * e->nodes[i];

  e->tags = allocate(e->node_count, sizeof *e->tags);
  e->first_at = allocate(e->node_count, sizeof *e->first_at);
  e->mark = allocate(e->node_count, sizeof *e->mark);
  for (size_t i = 0; i < e->node_count; i++) e->tags[i] = (NodeTag){tags[i], (int)i};
  qsort(e->tags, e->node_count, sizeof *e->tags, compare_tags);
}

static int map_points(const Export *e) { return (int)lround(pow(e->map_degree + 1, e->dim)); }

/* Gmsh's shape functions at the lattice of the collapsed cube, on which every element of order p has degree p. */
static double *lattice_weights(const Export *e, const ElementType *t) {
  size_t count;
  double *lattice = reference_lattice(t, e->map_degree, 0, &count),
         *weights = shape_functions(t, lattice, count, false);
  free(lattice);
  return weights;
}
static int find_twin(Export *e, const int *nodes, int count, int lowest) {
  int twin = e->first_at[lowest] - 1;
  for (int k = 0; k < count; k++) e->mark[nodes[k]] = 1;
  for (; twin >= 0; twin = e->next.items[twin] - 1) {
    int shared = 0;
    for (int k = e->starts.items[twin]; k < e->starts.items[twin + 1]; k++) shared += e->mark[e->vertices.items[k]];
    if (shared == count && count == e->starts.items[twin + 1] - e->starts.items[twin]) break;
  }
  for (int k = 0; k < count; k++) e->mark[nodes[k]] = 0;
  return twin;
}

static int add_cell(Export *e, const ElementType *t, const int *nodes, const double *weights) {
  int lowest = nodes[0];
  for (int k = 1; k < t->vertex_count; k++) lowest = imin(lowest, nodes[k]);
  const int twin = find_twin(e, nodes, t->vertex_count, lowest);
  if (twin >= 0) return twin;
  ints_push(&e->next, e->first_at[lowest]);
  ints_push(&e->shapes, (int)t->shape);
  e->first_at[lowest] = (int)e->shapes.count;
  for (int k = 0; k < t->vertex_count; k++) ints_push(&e->vertices, nodes[k]);
  ints_push(&e->starts, (int)e->vertices.count);
  const double *origin = e->nodes + 3 * (size_t)nodes[0];
  for (int i = 0; weights && i < map_points(e); i++) {
    double point[3] = {0}, offset[3];
    for (int k = 0; k < t->node_count; k++) {
      subtract3(offset, e->nodes + 3 * (size_t)nodes[k], origin);
      add_scaled3(point, weights[i * t->node_count + k], offset);
    }
    add_scaled3(point, 1, origin);
    reals_push(&e->maps, point, 3);
  }
  if (e->next.failed || e->shapes.failed || e->vertices.failed || e->starts.failed || e->maps.failed) end_for_memory();
  return (int)e->shapes.count - 1;
}

/* The entity that this one is a partition of, or else itself. A cut between partitions takes over the group numbers of
 * the entity that it runs through, which mean something else in its dimension. */
static int whole_entity(int dim, int entity) {
  int parent_dim, parent;
  GMSH(gmshModelGetParent, dim, entity, &parent_dim, &parent);
  return parent_dim < dim ? entity : parent_dim == dim ? parent : CUT;
}

static void read_groups(Export *e) {
  int *pairs;
  size_t values;
  if (e->entities_are_groups) GMSH(gmshModelGetEntities, &pairs, &values, -1);
  else GMSH(gmshModelGetPhysicalGroups, &pairs, &values, -1);
  e->groups = allocate(values / 2 + 2 * (e->side_count + e->paired_count), sizeof *e->groups);
  e->members = allocate(values / 2 + 2 * (e->side_count + e->paired_count), sizeof *e->members);
  for (size_t i = 0; i < values; i += 2) {
    if (pairs[i + 1] <= 0 || (e->entities_are_groups && whole_entity(pairs[i], pairs[i + 1]) != pairs[i + 1])) continue;
    if (!lookup_add(&e->group_places, group_key(pairs[i], pairs[i + 1]), (int)e->group_count)) end_for_memory();
    ReplyGroup *group = &e->groups[e->group_count++];
    *group = (ReplyGroup){.dim = pairs[i], .number = pairs[i + 1]};
    char *name;
    GMSH(gmshModelGetPhysicalName, group->dim, group->number, &name);
    snprintf(group->name, sizeof group->name, "%s", name);
  }
}

static void join_groups(Export *e, int dim, int entity, const IntList *members) {
  int whole = whole_entity(dim, entity), *numbers = &whole;
  size_t count = 1;
  if (!e->entities_are_groups) GMSH(gmshModelGetPhysicalGroupsForEntity, dim, entity, &numbers, &count);
  for (size_t k = 0; k < count; k++) {
    const int g = lookup_find(&e->group_places, group_key(dim, abs(numbers[k])));
    for (size_t i = 0; g != NOT_FOUND && i < members->count; i++) ints_push(&e->members[g], members->items[i]);
  }
}

static void read_entity(Export *e, int dim, int entity) {
  int *types;
  size_t type_count, element_count, node_count, *elements, *tags;
  IntList members = {0};
  GMSH(gmshModelMeshGetElementTypes, &types, &type_count, dim, entity);
  for (size_t i = 0; i < type_count; i++) {
    const ElementType t = element_type(types[i]);
    if (dim == e->dim && e->map_degree > 1 && !e->weights[t.type]) e->weights[t.type] = lattice_weights(e, &t);
    int *nodes = allocate((size_t)t.node_count, sizeof *nodes);
    elements = tags = NULL;
    element_count = node_count = 0;
    GMSH(gmshModelMeshGetElementsByType, t.type, &elements, &element_count, &tags, &node_count, entity, 0, 1);
    for (size_t c = 0; c < element_count; c++) {
      for (int k = 0; k < t.node_count; k++) nodes[k] = node_index(e, tags[c * (size_t)t.node_count + k]);
      if (dim == e->dim) ints_push(&members, add_cell(e, &t, nodes, e->weights[t.type]));
      for (int k = 0; k < 4 && dim < e->dim; k++) ints_push(&members, k < t.vertex_count ? nodes[k] : -1);
    }
    free(nodes);
  }
  if (members.failed) end_for_memory();
  for (size_t i = 0; dim == 2 && e->dim == 3 && i < members.count; i++)
    ints_push(&e->surface_vertices, members.items[i]);
  join_groups(e, dim, entity, &members);
  free(members.items);
}

static void add_side_nodes(const Export *e, const size_t *tags, size_t count, IntList *members) {
  for (size_t i = 0; i < count; i++)
    for (int k = 0; k < 4 && find_node(e, tags[i]); k++) ints_push(members, k ? -1 : node_index(e, tags[i]));
}

/* As a group of nodes, since a file need not hold the elements of its sides. */
static void add_side(Export *e, const size_t *paired, size_t count) {
  add_side_nodes(e, paired, count, &e->members[e->group_count]);
  e->groups[e->group_count++] = (ReplyGroup){.number = RDA_PERIODIC_SIDE};
}

static void add_side_of_entity(Export *e, int entity, const size_t *paired, size_t count) {
  size_t *tags, tag_count, values;
  double *points, *parameters;
  GMSH(gmshModelMeshGetNodes, &tags, &tag_count, &points, &values, &parameters, &values, e->dim - 1, entity, 1, 0);
  add_side_nodes(e, tags, tag_count, &e->members[e->group_count]);
  add_side(e, paired, count);
}

static void read_periodic_sides(Export *e) {
  for (size_t i = 0; i < e->side_count; i++) {
    const int side = e->sides[2 * i + 1];
    int source;
    size_t *own, *others, count, other_count, move_size;
    double *move;
    GMSH(gmshModelMeshGetPeriodicNodes, e->dim - 1, side, &source, &own, &count, &others, &other_count, &move,
         &move_size, 0);
    if (source == side) continue;
    add_side_of_entity(e, source, others, other_count);
    add_side_of_entity(e, side, own, count);
  }
  for (size_t i = 0; i < e->paired_count; i++) {
    add_side(e, e->paired[i].sources, e->paired[i].count);
    add_side(e, e->paired[i].images, e->paired[i].count);
  }
}

static void find_dimension(Export *e) {
  for (e->dim = 3; e->dim >= 2; e->dim--) {
    int *types;
    size_t count;
    GMSH(gmshModelMeshGetElementTypes, &types, &count, e->dim, -1);
    for (size_t i = 0; i < count; i++) e->map_degree = imax(e->map_degree, element_type(types[i]).order);
    if (count) return;
  }
  refuse("it has no 2D or 3D cells. Once there are physical groups, Gmsh saves only what is in them: put the surface "
         "or volume in one");
}

/* Sheets beside a solid are no part of the domain. Stray lines are the leftovers of drawing, and not worth a word. */
static void count_strays(Export *e, Reply *reply) {
  if (e->surface_vertices.failed) end_for_memory();
  for (size_t i = 0; i < e->vertices.count; i++) e->mark[e->vertices.items[i]] = 1;

  for (size_t i = 0; i < e->surface_vertices.count; i += 4) {
    const int *vertex = e->surface_vertices.items + i, *end = vertex + 4;
    while (vertex < end && (*vertex < 0 || e->mark[*vertex])) vertex++;
    if (vertex < end && reply->stray_count++ == 0) copy3(reply->stray, e->nodes + 3 * (size_t)*vertex);
  }
}

static void send(FILE *output, const void *data, size_t count, size_t size) {
  if (count && fwrite(data, size, count, output) != count) end_for_memory();
}

void send_mesh(const Request *request, const char *path, Placement placement, MeshSize scripted,
               const Deviation *deviation) {
  Export e = {.entities_are_groups = request->kind == FILE_MSH2};
  find_dimension(&e);
  read_nodes(&e, placement);
  if (request->kind == FILE_MSH2) e.paired_count = read_paired_sides(path, e.dim - 1, e.node_count, &e.paired);
  else if (request->geometry.origin == RDA_FROM_FILE) GMSH(gmshModelGetEntities, &e.sides, &e.side_count, e.dim - 1);
  e.side_count /= 2;
  read_groups(&e);
  if (request->geometry.origin == RDA_FROM_FILE && (request->kind == FILE_MSH || request->kind == FILE_MSH2))
    read_group_names(path, &e.group_places, e.groups);

  ints_push(&e.starts, 0);
  int *entities;
  size_t values;
  GMSH(gmshModelGetEntities, &entities, &values, -1);
  for (size_t i = 0; i < values; i += 2)
    if (entities[i] >= e.dim - 1 && whole_entity(entities[i], entities[i + 1]) != CUT)
      read_entity(&e, entities[i], entities[i + 1]);
  read_periodic_sides(&e);

  Reply reply = {.dim = e.dim,
                 .node_count = (int)e.node_count,
                 .cell_count = (int)e.shapes.count,
                 .vertex_count = (int)e.vertices.count,
                 .group_count = (int)e.group_count,
                 .map_degree = e.map_degree,
                 .map_values = e.maps.count,
                 .deviation = deviation->mean,
                 .deviation_count = deviation->spots.count / SPOT_VALUES};
  count_strays(&e, &reply);
  model_review(request, e.dim, scripted, reply.warning, sizeof reply.warning);

  FILE *output = fdopen(REPLY_DESCRIPTOR, "wb");
  if (!output) end_for_memory();
  send(output, &reply, 1, sizeof reply);
  send(output, e.nodes, 3 * e.node_count, sizeof(double));
  send(output, e.maps.items, e.maps.count, sizeof(double));
  for (size_t i = 0; i < deviation->spots.count; i++) {
    const double value = deviation->spots.items[i];
    const size_t a = i % SPOT_VALUES;
    send(output, &(double){a < 3 ? placement.origin[a] + placement.scale * value : value}, 1, sizeof(double));
  }
  send(output, e.shapes.items, e.shapes.count, sizeof(int));
  send(output, e.starts.items, e.starts.count, sizeof(int));
  send(output, e.vertices.items, e.vertices.count, sizeof(int));
  for (size_t g = 0; g < e.group_count; g++) {
    if (e.members[g].failed) end_for_memory();
    e.groups[g].member_values = (int)e.members[g].count;
    e.groups[g].count = e.groups[g].member_values / (e.groups[g].dim == e.dim ? 1 : 4);
    send(output, &e.groups[g], 1, sizeof *e.groups);
    send(output, e.members[g].items, e.members[g].count, sizeof(int));
  }
  _exit(fclose(output) == 0 ? 0 : EXIT_NO_MEMORY);
}
