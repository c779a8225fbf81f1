/* Finds the faces of the cells, pairs them, and attaches the groups. */
#include "mesh/mesh.h"

typedef struct {
  int nodes[4];
} FaceKey;

/* Faces chained by their lowest node. */
typedef struct {
  int *head, *next;
  FaceKey *keys;
} FaceIndex;

static FaceKey face_key(const int *nodes, int count) {
  FaceKey key = {{-1, -1, -1, -1}};
  memcpy(key.nodes, nodes, (size_t)count * sizeof *nodes);
  ints_sort(key.nodes, (size_t)count);
  return key;
}

static int find_face(const FaceIndex *index, FaceKey key) {
  int f = index->head[key.nodes[0]];
  while (f >= 0 && memcmp(&index->keys[f], &key, sizeof key) != 0) f = index->next[f];
  return f;
}

static int side_count(const RdaMesh *mesh, const Cell *cell) {
  return cell->shape == RDA_POLYGON ? cell->node_count : 2 * mesh->dim;
}

/* The nodes of a side, anticlockwise as seen from outside. A collapsed side has fewer than `dim`. */
static int side_nodes(const RdaMesh *mesh, const Cell *cell, int side, int nodes[4]) {
  int count = 0;
  if (cell->shape == RDA_POLYGON) {
    for (; count < 2; count++) nodes[count] = cell->nodes[(side + count) % cell->node_count];
  } else {
    for (int k = 0; k < 4; k++) nodes[k] = cell->nodes[shape_corner(cell->shape, side_corner(mesh->dim, side, k))];
    count = ring_without_repeats(nodes, 4);
  }
  for (int k = 0; k < count / 2 && cell->orientation < 0; k++) {
    const int held = nodes[k];
    nodes[k] = nodes[count - 1 - k];
    nodes[count - 1 - k] = held;
  }
  return count;
}

static bool runs_the_same_way(const Face *a, const Face *b) {
  if (a->node_count == 2) return a->nodes[0] == b->nodes[0];
  int k = 0;
  while (b->nodes[k] != a->nodes[0]) k++;
  return b->nodes[(k + 1) % b->node_count] == a->nodes[1];
}

static bool add_side(RdaMesh *mesh, FaceIndex *index, int c, int side, RdaError *error) {
  Cell *cell = &mesh->cells[c];
  Face face = {.cells = {c, -1}, .side = side};
  face.node_count = side_nodes(mesh, cell, side, face.nodes);
  if (face.node_count < mesh->dim) return true;
  for (int k = 0; k < face.node_count; k++) add_scaled3(face.centre, 1.0 / face.node_count, mesh->nodes[face.nodes[k]]);
  const FaceKey key = face_key(face.nodes, face.node_count);
  int f = find_face(index, key);
  if (f < 0) {
    f = mesh->face_count++;
    mesh->faces[f] = face;
    index->keys[f] = key;
    index->next[f] = index->head[key.nodes[0]];
    index->head[key.nodes[0]] = f;
  } else if (mesh->faces[f].cells[1] >= 0) {
    return FAIL(error, RDA_INVALID, "three cells share the face at %s; a face may have two at most",
                point_text(mesh->dim, face.centre).text);
  } else if (mesh->faces[f].cells[0] == c) {
    return FAIL(error, RDA_INVALID, "a cell has the face at %s twice", point_text(mesh->dim, face.centre).text);
  } else {
    mesh->faces[f].cells[1] = c;
    mesh->faces[f].folded = runs_the_same_way(&mesh->faces[f], &face);
  }
  cell->faces[cell->face_count++] = f;
  return true;
}

static int group_member(const RdaMesh *mesh, const FaceIndex *index, const RdaGroupData *data, int i) {
  if (data->dim == mesh->dim) return data->members[i] < mesh->cell_count ? data->members[i] : -1;
  int nodes[4], count = 0;
  memcpy(nodes, data->members + 4 * (size_t)i, sizeof nodes);
  while (count < 4 && nodes[count] >= 0 && nodes[count] < mesh->node_count) count++;
  return count ? find_face(index, face_key(nodes, ring_without_repeats(nodes, count))) : -1;
}

static void warn_of_stray_member(RdaMesh *mesh, const Group *group) {
  char number[16] = "";
  if (group->number != RDA_NO_NUMBER) snprintf(number, sizeof number, "%d ", group->number);
  mesh_warn(mesh, "group %s\"%.100s\" holds elements that are not faces of any cell; they are left out", number,
            group->name);
}

/* A file gives a periodic side by its nodes. */
static bool attach_side(RdaMesh *mesh, const RdaGroupData *data, Group *group) {
  SCOPED_POOL(pool);
  bool *is_on_side = TAKE(&pool, bool, mesh->node_count);
  *group = (Group){"", data->number, mesh->dim - 1, .members = TAKE(&mesh->pool, int, 2 * (size_t)data->count)};
  const bool ok = !pool.failed && !mesh->pool.failed;
  for (const int *node = data->members; ok && node < data->members + 4 * (size_t)data->count; node += 4)
    if (*node >= 0 && *node < mesh->node_count) is_on_side[*node] = true;
  for (int f = 0; ok && f < mesh->face_count && group->count < 2 * data->count; f++) {
    bool belongs = mesh->faces[f].cells[1] < 0;
    for (int k = 0; belongs && k < mesh->faces[f].node_count; k++) belongs = is_on_side[mesh->faces[f].nodes[k]];
    if (belongs) group->members[group->count++] = f;
  }
  return ok;
}

static bool attach_group(RdaMesh *mesh, const FaceIndex *index, const RdaGroupData *data, Group *group) {
  if (data->number == RDA_PERIODIC_SIDE && data->dim == 0) return attach_side(mesh, data, group);
  *group = (Group){pool_text(&mesh->pool, data->name ? data->name : ""), data->number, data->dim,
                   .members = TAKE(&mesh->pool, int, data->count)};
  if (mesh->pool.failed) return false;
  int found = 0;
  for (int i = 0; i < data->count && data->dim >= mesh->dim - 1; i++) {
    const int member = group_member(mesh, index, data, i);
    if (member >= 0) group->members[found++] = member;
    else if (!mesh->warning[0]) warn_of_stray_member(mesh, group);
  }
  group->count = (int)ints_sort_distinct(group->members, (size_t)found);
  return true;
}

bool mesh_connect(RdaMesh *mesh, const RdaMeshData *data, RdaError *error) {
  size_t sides = 0;
  for (int c = 0; c < mesh->cell_count; c++) sides += (size_t)side_count(mesh, &mesh->cells[c]);
  SCOPED_POOL(pool);
  FaceIndex index = {TAKE(&pool, int, mesh->node_count), RESERVE(&pool, int, sides), RESERVE(&pool, FaceKey, sides)};
  int *cell_faces = TAKE(&mesh->pool, int, sides);
  mesh->faces = RESERVE(&mesh->pool, Face, sides);
  mesh->groups = TAKE(&mesh->pool, Group, data->group_count);
  bool ok = !(pool.failed || mesh->pool.failed) || FAIL_MEMORY(error);
  for (int i = 0; ok && i < mesh->node_count; i++) index.head[i] = -1;
  for (int c = 0; ok && c < mesh->cell_count; c++) {
    mesh->cells[c].faces = cell_faces;
    for (int side = 0; ok && side < side_count(mesh, &mesh->cells[c]); side++)
      ok = add_side(mesh, &index, c, side, error);
    cell_faces += mesh->cells[c].face_count;
  }
  for (int f = 0; ok && f < mesh->face_count; f++)
    if (mesh->faces[f].folded)
      ok = FAIL(error, RDA_INVALID, "the mesh is tangled: two cells overlap on the same side of their face at %s",
                point_text(mesh->dim, mesh->faces[f].centre).text);
  for (; ok && mesh->group_count < data->group_count; mesh->group_count++)
    ok = attach_group(mesh, &index, &data->groups[mesh->group_count], &mesh->groups[mesh->group_count]) ||
         FAIL_MEMORY(error);
  return ok;
}
