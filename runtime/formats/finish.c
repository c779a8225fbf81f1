/* The elements of the highest dimension become the cells, each once however often it is listed. A label becomes a group
 * in each dimension that it marks. Lower elements that lie off the cells are not part of the domain, and are told of.
 */
#include "formats/finish.h"

#include "mesh/mesh.h"

enum { FACE_SLOTS = 4 /* nodes for each member of a group of faces */ };

typedef struct {
  const Draft *draft;
  Pool pool;
  RdaMeshData data;
  int *cell_of; /* for each element that is a cell */
  int *element_of;
  int *label_of; /* each group */
} Finish;

static int dim_of(const Draft *draft, size_t element) { return figure_dim(draft->elements[element].figure); }

static bool same_corners(const Draft *draft, const Element *a, const Element *b, bool *marks) {
  const int *first = draft_corners(draft, a), *second = draft_corners(draft, b);
  bool same = a->corner_count == b->corner_count;
  for (int k = 0; k < a->corner_count; k++) marks[first[k]] = true;
  for (int k = 0; k < b->corner_count; k++) same &= marks[second[k]];
  for (int k = 0; k < a->corner_count; k++) marks[first[k]] = false;
  return same;
}

/* Twins are found by a hash of their corners that ignores the order. */
static bool number_cells(Finish *f) {
  const Draft *draft = f->draft;
  bool *marks = TAKE(&f->pool, bool, draft_node_count(draft));
  f->cell_of = TAKE(&f->pool, int, draft->element_count);
  f->element_of = TAKE(&f->pool, int, draft->element_count);
  Lookup cells = {0};

  for (size_t e = 0; e < draft->element_count && !f->pool.failed; e++) {
    const Element *element = &draft->elements[e];
    if (dim_of(draft, e) != f->data.dim) continue;
    uint64_t hash = 0;
    for (int k = 0; k < element->corner_count; k++) hash += mix_bits((uint64_t)draft_corners(draft, element)[k]);
    const Key key = {.number = (int64_t)hash};

    const int twin = lookup_find(&cells, key);
    if (twin != NOT_FOUND && same_corners(draft, element, &draft->elements[f->element_of[twin]], marks)) {
      f->cell_of[e] = twin;
      continue;
    }
    f->cell_of[e] = f->data.cell_count++;
    f->element_of[f->cell_of[e]] = (int)e;
    if (twin == NOT_FOUND) f->pool.failed = !lookup_add(&cells, key, f->cell_of[e]);
  }
  lookup_free(&cells);
  return !f->pool.failed;
}

static bool list_cells(Finish *f) {
  const Draft *draft = f->draft;
  const int count = f->data.cell_count;
  RdaShape *shapes = TAKE(&f->pool, RdaShape, count);
  int *starts = TAKE(&f->pool, int, count + 1), *nodes = RESERVE(&f->pool, int, draft->element_nodes.count);
  if (f->pool.failed || draft->element_nodes.count > INT32_MAX) return false;

  bool curved = false;
  for (int c = 0; c < count; c++) {
    const Element *element = &draft->elements[f->element_of[c]];
    shapes[c] = (RdaShape)element->figure;
    starts[c + 1] = starts[c] + element->corner_count;
    memcpy(nodes + starts[c], draft_corners(draft, element), (size_t)element->corner_count * sizeof *nodes);
    curved |= element->middle_count > 0;
  }
  f->data.shapes = shapes;
  f->data.cell_start = starts;
  f->data.cell_nodes = nodes;
  if (!curved) return true;

  const size_t values = 3 * (size_t)curved_map_points(f->data.dim);
  double *maps = TAKE(&f->pool, double, values *(size_t)count);
  for (int c = 0; maps && c < count; c++)
    if (shapes[c] != RDA_POLYGON) curved_map(draft, &draft->elements[f->element_of[c]], maps + values * (size_t)c);
  f->data.maps = maps;
  f->data.map_degree = CURVED_DEGREE;
  return maps;
}

static RdaGroupData group_of(Finish *f, const Label *label, int dim) {
  const Draft *draft = f->draft;
  RdaGroupData group = {label->name, label->number, dim, 0, NULL};
  for (size_t i = 0; i < label->elements.count; i++) group.count += dim_of(draft, label->elements.items[i]) == dim;
  if (group.count == 0 || dim < f->data.dim - 1) return group;

  int *members = TAKE(&f->pool, int, (size_t)group.count *(dim == f->data.dim ? 1 : FACE_SLOTS));
  group.members = members;
  for (size_t i = 0; members && i < label->elements.count; i++) {
    const int e = label->elements.items[i], corners = draft->elements[e].corner_count;
    if (dim_of(draft, e) != dim) continue;
    if (dim == f->data.dim) *members++ = f->cell_of[e];
    /* A polygon of more corners is the face of no cell, and is passed on as one of none. */
    for (int k = 0; k < FACE_SLOTS && dim < f->data.dim; k++)
      *members++ = k < corners && corners <= FACE_SLOTS ? draft_corners(draft, &draft->elements[e])[k] : NO_NODE;
  }
  return group;
}

/* Regions and boundaries come first, as a message lists only the first few groups. */
static bool list_groups(Finish *f) {
  RdaGroupData *groups = TAKE(&f->pool, RdaGroupData, f->draft->label_count * (size_t)(f->data.dim + 1));
  f->data.groups = groups;
  f->label_of = TAKE(&f->pool, int, f->draft->label_count *(size_t)(f->data.dim + 1));
  for (int dim = f->data.dim; dim >= 0; dim--)
    for (size_t i = 0; i < f->draft->label_count && !f->pool.failed; i++) {
      const Label *label = &f->draft->labels[i];
      const RdaGroupData group = group_of(f, label, dim);
      if (!group.count && (dim > 0 || !label->nodes.count || label->elements.count)) continue;
      f->label_of[f->data.group_count] = (int)i;
      groups[f->data.group_count++] = group;
    }
  return !f->pool.failed;
}

static void warn_of_strays(const Finish *f, bool *in_cell, RdaMesh *mesh) {
  const Draft *draft = f->draft;
  for (int i = 0; i < f->data.cell_start[f->data.cell_count]; i++) in_cell[f->data.cell_nodes[i]] = true;

  int strays = 0, example = 0;
  for (size_t e = 0; e < draft->element_count; e++) {
    const int *corners = draft_corners(draft, &draft->elements[e]);
    int k = 0;
    while (k < draft->elements[e].corner_count && in_cell[corners[k]]) k++;
    if (k < draft->elements[e].corner_count && dim_of(draft, e) > 0 && strays++ == 0) example = corners[k];
  }
  if (strays) mesh_warn_of_strays(mesh, strays, draft->nodes.items + 3 * (size_t)example);
}

RdaMesh *draft_finish(Draft *draft, double scale, RdaError *error) {
  for (size_t i = 0; i < draft->nodes.count; i++) draft->nodes.items[i] *= scale;
  Finish f = {draft, .data = {.dim = 2, .node_count = draft_node_count(draft), .nodes = draft->nodes.items}};
  for (size_t e = 0; e < draft->element_count; e++) f.data.dim = imax(f.data.dim, dim_of(draft, e));

  bool *in_cell = TAKE(&f.pool, bool, f.data.node_count);
  const bool welded = !draft->failed && (draft->weld == 0 || draft_weld(draft));
  if (welded) draft_collapse(draft);
  const bool listed = welded && number_cells(&f) && list_cells(&f) && list_groups(&f) &&
                      (!f.data.maps || curved_check_edges(draft, f.data.dim));
  RdaMesh *mesh = listed || FAIL_MEMORY(error) ? rda_mesh_create(&f.data, error) : NULL;
  if (mesh && !cover_faces(mesh, draft, f.label_of, f.element_of)) {
    (void)FAIL_MEMORY(error);
    rda_mesh_free(mesh);
    mesh = NULL;
  }
  if (mesh) warn_of_strays(&f, in_cell, mesh);
  for (int i = 0; mesh && i < draft->warning_count; i++) mesh_warn(mesh, "%s", draft->warnings[i]);
  pool_free(&f.pool);
  return mesh;
}
