/* A set covers a face if it has all of its nodes. On the boundary that is all there is to it. Inside, the nodes of a
 * surface with an edge also cover faces that cut the edge off. So inner faces are looked for only if the outer ones
 * leave vertices over, and are those between regions if these account for them. Otherwise they must make a plain sheet,
 * or the set stays one of points. */
#include "formats/finish.h"

#include "mesh/mesh.h"

typedef enum { OUTSIDE, MEMBER, ON_A_FACE } Standing;

typedef struct {
  RdaMesh *mesh;
  const Draft *draft;
  const int *elements;
  Graph cells_of_vertex;
  bool *is_middle;
  uint64_t *regions;  /* a hash of the groups of each cell, by its source */
  Standing *standing; /* of each node */
  bool has_middles;   /* a set that has none lists the corners alone */
  IntList members, faces;
} Covering;

static bool has_all(const Covering *c, const int *nodes, int count) {
  for (int k = 0; k < count; k++)
    if (c->standing[nodes[k]] == OUTSIDE) return false;
  return true;
}

static bool covers_cell(const Covering *c, int cell) {
  return has_all(c, c->mesh->cells[cell].nodes, c->mesh->cells[cell].node_count);
}

static bool covers_face(const Covering *c, const Face *face) {
  if (!has_all(c, face->nodes, face->node_count)) return false;
  const Element *element = &c->draft->elements[c->elements[c->mesh->cells[face->cells[0]].source]];
  if (!c->has_middles || !element->middle_count) return true;

  const int *corners = draft_corners(c->draft, element), *pair = corners + element->corner_count;
  unsigned on_face = 0;
  for (int i = 0; i < element->corner_count; i++) on_face |= (unsigned)face_has_node(face, corners[i]) << i;
  for (int m = 0; m < element->middle_count; m++, pair += 2)
    if (!((unsigned)pair[0] & ~on_face) && __builtin_popcount((unsigned)pair[0]) == 2 &&
        c->standing[pair[1]] == OUTSIDE)
      return false;
  return true;
}

typedef enum { OUTER, BETWEEN_REGIONS, AT_LEFTOVERS } FaceKind;

static bool is_of_kind(const Covering *c, const Face *face, FaceKind kind) {
  if (kind == OUTER || face->cells[1] < 0) return kind == OUTER && face->cells[1] < 0;
  const Cell *cells = c->mesh->cells;
  if (kind == BETWEEN_REGIONS)
    return c->regions[cells[face->cells[0]].source] != c->regions[cells[face->cells[1]].source];
  return !covers_cell(c, face->cells[0]) || !covers_cell(c, face->cells[1]);
}

/* A face may be listed several times. */
static void list_faces(Covering *c, FaceKind kind) {
  const Graph *around = &c->cells_of_vertex;
  for (size_t i = 0; i < c->members.count; i++) {
    const int node = c->members.items[i];
    if (kind == AT_LEFTOVERS && c->standing[node] != MEMBER) continue;
    for (int64_t k = around->start[node]; k < around->start[node + 1]; k++) {
      const Cell *cell = &c->mesh->cells[around->items[k]];
      for (int side = 0; side < cell->face_count; side++) {
        const Face *face = &c->mesh->faces[cell->faces[side]];
        if (face_has_node(face, node) && covers_face(c, face) && is_of_kind(c, face, kind))
          ints_push(&c->faces, cell->faces[side]);
      }
    }
  }
}

/* Leaves each face once, and the standing of the members as the faces make it. */
static void settle(Covering *c) {
  c->faces.count = ints_sort_distinct(c->faces.items, c->faces.count);
  for (size_t i = 0; i < c->members.count; i++) c->standing[c->members.items[i]] = MEMBER;
  for (size_t i = 0; i < c->faces.count; i++) {
    const Face *face = &c->mesh->faces[c->faces.items[i]];
    for (int n = 0; n < face->node_count; n++) c->standing[face->nodes[n]] = ON_A_FACE;
  }
}

/* A vertex deep in a block of covered cells is on no surface. */
static bool has_leftovers(const Covering *c) {
  const Graph *around = &c->cells_of_vertex;
  for (size_t i = 0; i < c->members.count; i++) {
    const int node = c->members.items[i];
    for (int64_t k = around->start[node]; c->standing[node] == MEMBER && k < around->start[node + 1]; k++)
      if (!covers_cell(c, around->items[k])) return true;
  }
  return false;
}

/* No inner face has a covered cell beside it, and no three meet in an edge, or in the plane in a vertex. */
static bool is_plain_sheet(Covering *c) {
  Lookup once = {0}, twice = {0};
  bool is_plain = true;
  for (size_t i = 0; is_plain && i < c->faces.count; i++) {
    const Face *face = &c->mesh->faces[c->faces.items[i]];
    if (face->cells[1] < 0) continue;
    is_plain = !covers_cell(c, face->cells[0]) && !covers_cell(c, face->cells[1]);
    for (int n = 0; is_plain && n < face->node_count; n++) {
      const int a = face->nodes[n], b = c->mesh->dim == 2 ? a : face->nodes[(n + 1) % face->node_count];
      const Key edge = edge_key(a, b);
      is_plain = lookup_find(&twice, edge) == NOT_FOUND;
      if (is_plain) c->faces.failed |= !lookup_add(lookup_find(&once, edge) == NOT_FOUND ? &once : &twice, edge, 0);
    }
  }
  lookup_free(&once);
  lookup_free(&twice);
  return is_plain;
}

static void choose_faces(Covering *c) {
  for (FaceKind kind = OUTER; kind <= AT_LEFTOVERS; kind++) {
    c->faces.count = 0;
    list_faces(c, OUTER);
    settle(c);
    if (kind != OUTER) list_faces(c, kind);
    settle(c);
    if (kind != AT_LEFTOVERS && !has_leftovers(c)) return;
  }
  if (!is_plain_sheet(c)) c->faces.count = 0;
}

static bool cover(Covering *c, const IntList *nodes, Group *group) {
  bool is_known = true;
  c->members.count = c->faces.count = 0;
  c->has_middles = false;
  for (size_t i = 0; i < nodes->count; i++) {
    const int node = nodes->items[i];
    is_known &= node != NO_NODE;
    if (node == NO_NODE || c->standing[node] != OUTSIDE) continue;
    c->standing[node] = MEMBER;
    c->has_middles |= c->is_middle[node];
    ints_push(&c->members, node);
  }
  if (is_known) choose_faces(c);

  for (size_t i = 0; i < c->members.count; i++) {
    const int node = c->members.items[i];
    const bool is_vertex = c->cells_of_vertex.start[node] < c->cells_of_vertex.start[node + 1];
    group->loose_nodes += c->faces.count && is_vertex && c->standing[node] == MEMBER;
    c->standing[node] = OUTSIDE;
  }
  if (c->members.failed || c->faces.failed) return false;
  if (!c->faces.count) return true;

  group->dim = c->mesh->dim - 1;
  group->count = (int)c->faces.count;
  group->members = pool_copy(&c->mesh->pool, c->faces.items, c->faces.count, sizeof(int));
  return group->members;
}

static bool prepare(Covering *c, Pool *pool) {
  const Draft *draft = c->draft;
  c->is_middle = TAKE(pool, bool, c->mesh->node_count);
  c->standing = TAKE(pool, Standing, c->mesh->node_count);
  c->regions = TAKE(pool, uint64_t, c->mesh->cell_count);
  if (pool->failed) return false;
  for (int g = 0; g < c->mesh->group_count; g++)
    for (int i = 0; c->mesh->groups[g].dim == c->mesh->dim && i < c->mesh->groups[g].count; i++)
      c->regions[c->mesh->groups[g].members[i]] += mix_bits((uint64_t)g);
  for (const Element *e = draft->elements; e < draft->elements + draft->element_count; e++)
    for (int k = e->corner_count; k < element_node_count(e); k++) c->is_middle[draft_element_node(draft, e, k)] = true;
  return mesh_vertex_cells(c->mesh, pool, &c->cells_of_vertex);
}

/* Many programs write the nodes of each set of elements too, under its name, which then means the elements. */
bool cover_faces(RdaMesh *mesh, const Draft *draft, const int *labels, const int *elements) {
  SCOPED_POOL(pool);
  Lookup taken = {0};
  Covering c = {.mesh = mesh, .draft = draft, .elements = elements};
  bool ok = true;
  for (int g = 0; ok && g < mesh->group_count; g++) { /* those of nodes come last */
    Group *group = &mesh->groups[g];
    const Key name = {.name = word_of(group->name)};
    if (lookup_find(&taken, name) != NOT_FOUND) continue;
    if (group->dim >= mesh->dim - 1) ok = !*group->name || lookup_add(&taken, name, g);
    else if (group->dim == 0 && draft->labels[labels[g]].nodes.count)
      ok = (c.standing || prepare(&c, &pool)) && cover(&c, &draft->labels[labels[g]].nodes, group);
  }
  free(c.members.items);
  free(c.faces.items);
  lookup_free(&taken);
  return ok;
}
