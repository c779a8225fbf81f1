/* The mesh in a VTK dataset. A strip or a polyline is several elements, and an array of whole numbers on the cells is a
 * set of labels, each named "array=value". A script can only mean one array by a bare number, so one is chosen. */
#include "formats/dataset.h"
#include "formats/readers.h"

enum {
  MAX_LABELS = 1000, /* an array with more values than this is taken for a field, unless its name says otherwise */
  VTK_PYRAMID = 14,
  VTK_LAGRANGE_HEXAHEDRON = 72
};

/* What Gmsh, meshio, ParaView and others call their labels, the most telling first. */
static const char *const LABEL_NAMES[] = {"gmsh:physical", "CellEntityIds", "medit:ref",   "nastran:ref", "tetgen:ref",
                                          "MaterialID",    "MaterialIDs",   "MaterialIds", "attribute",   "cell_tags"};

#define HEXAHEDRON_CENTRES " 0347 1256 0145 2367 0123 4567 01234567"

typedef struct {
  int number;
  ElementType type;
} CellType;

/* Lagrange cells, from 68 on, have a row for each order. */
static const CellType CELL_TYPES[] = {{5, {FIGURE_TRIANGLE, NULL}},
                                      {10, {FIGURE_TETRAHEDRON, NULL}},
                                      {9, {FIGURE_QUADRILATERAL, NULL}},
                                      {12, {FIGURE_HEXAHEDRON, NULL}},
                                      {1, {FIGURE_POINT, NULL}},
                                      {3, {FIGURE_LINE, NULL}},
                                      {8, {FIGURE_QUADRILATERAL, "0 1 3 2"}},
                                      {11, {FIGURE_HEXAHEDRON, "0 1 3 2 4 5 7 6"}},
                                      {13, {FIGURE_PRISM, NULL}},
                                      {14, {FIGURE_PYRAMID, NULL}},
                                      {21, {FIGURE_LINE, LINE_3}},
                                      {22, {FIGURE_TRIANGLE, TRIANGLE_6}},
                                      {23, {FIGURE_QUADRILATERAL, QUADRILATERAL_8}},
                                      {24, {FIGURE_TETRAHEDRON, TETRAHEDRON_10}},
                                      {25, {FIGURE_HEXAHEDRON, HEXAHEDRON_20}},
                                      {26, {FIGURE_PRISM, PRISM_15}},
                                      {27, {FIGURE_PYRAMID, PYRAMID_13}},
                                      {28, {FIGURE_QUADRILATERAL, QUADRILATERAL_9}},
                                      {29, {FIGURE_HEXAHEDRON, HEXAHEDRON_20 HEXAHEDRON_CENTRES}},
                                      {30, {FIGURE_QUADRILATERAL, "0 1 2 3 01 23"}},
                                      {31, {FIGURE_PRISM, "0 1 2 3 4 5 01 12 20 34 45 53"}},
                                      {32, {FIGURE_PRISM, PRISM_18}},
                                      {33, {FIGURE_HEXAHEDRON, HEXAHEDRON_20 " 0347 1256 0145 2367"}},
                                      {34, {FIGURE_TRIANGLE, TRIANGLE_7}},
                                      {68, {FIGURE_LINE, NULL}},
                                      {68, {FIGURE_LINE, LINE_3}},
                                      {69, {FIGURE_TRIANGLE, NULL}},
                                      {69, {FIGURE_TRIANGLE, TRIANGLE_6}},
                                      {70, {FIGURE_QUADRILATERAL, NULL}},
                                      {70, {FIGURE_QUADRILATERAL, QUADRILATERAL_9}},
                                      {71, {FIGURE_TETRAHEDRON, NULL}},
                                      {71, {FIGURE_TETRAHEDRON, TETRAHEDRON_10}},
                                      {72, {FIGURE_HEXAHEDRON, NULL}},
                                      {72, {FIGURE_HEXAHEDRON, HEXAHEDRON_20 HEXAHEDRON_CENTRES}},
                                      {73, {FIGURE_PRISM, NULL}},
                                      {73, {FIGURE_PRISM, PRISM_18}}};

static const char OLD_HEXAHEDRON_27[] = "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 37 26" HEXAHEDRON_CENTRES;

typedef struct {
  const Dataset *dataset;
  Draft *draft;
  bool has_polygons;  /* its quadrilaterals then need not be convex either */
  int *first_element; /* of each cell, and the count of all after the last */
} Conversion;

static bool add_fixed_cell(Conversion *v, int number, const int *nodes, int count) {
  for (size_t i = 0; i < COUNT_OF(CELL_TYPES); i++) {
    ElementType type = CELL_TYPES[i].type;
    if (CELL_TYPES[i].number != number) continue;
    if (element_type_nodes(type) != count && !(number == VTK_PYRAMID && element_type_from_gmsh(&type, count))) continue;
    if (number == VTK_LAGRANGE_HEXAHEDRON && type.layout && v->dataset->old_hexahedra) type.layout = OLD_HEXAHEDRON_27;
    draft_add_element(v->draft, type, nodes);
    return true;
  }
  return false;
}

static bool add_chain(Draft *draft, Figure figure, const int *nodes, int count) {
  draft_add_chain(draft, figure, nodes, count);
  return count > figure_dim(figure);
}

static bool add_cell(Conversion *v, int number, const int *nodes, int count) {
  if (count == 0) return number == VTK_EMPTY_CELL;
  if (number == VTK_POLY_VERTEX) return add_chain(v->draft, FIGURE_POINT, nodes, count);
  if (number == VTK_POLY_LINE || (number == VTK_POLYGON && count == 2))
    return add_chain(v->draft, FIGURE_LINE, nodes, count);
  if (number == VTK_TRIANGLE_STRIP) return add_chain(v->draft, FIGURE_TRIANGLE, nodes, count);

  const bool polygon = (number == VTK_POLYGON && count >= 3) || (number == VTK_QUAD && count == 4 && v->has_polygons);
  if (polygon) draft_add_polygon(v->draft, nodes, count);
  return polygon || add_fixed_cell(v, number, nodes, count);
}

static bool add_cells(Conversion *v, RdaError *error) {
  const Dataset *d = v->dataset;
  v->first_element[0] = (int)v->draft->element_count;
  for (size_t c = 0; c < d->types.count; c++) v->has_polygons |= d->types.items[c] == VTK_POLYGON;

  for (size_t c = 0; c < d->types.count; c++) {
    const int start = c ? d->ends.items[c - 1] : 0, count = d->ends.items[c] - start, number = d->types.items[c];
    if (!add_cell(v, number, count ? d->connectivity.items + start : NULL, count))
      return FAIL(error, RDA_INVALID, "cell %zu, counted from 0, is of VTK type %d with %d nodes; %s", c, number, count,
                  number == VTK_POLYHEDRON
                      ? "general polyhedra are not supported. Cut them up, as with ParaView's Tetrahedralize"
                      : "rdac reads the standard cells of order 1 and 2 from VTK. Use MSH for higher orders");
    v->first_element[c + 1] = (int)v->draft->element_count;
  }
  return true;
}

/* Arrays whose names start with "vtk" are VTK's own bookkeeping. */
static bool holds_labels(const DataArray *array) {
  if (array->home != ON_CELLS || array->components != 1 || strncmp(array->name, "vtk", 3) == 0) return false;
  for (size_t i = 0; i < array->values.count; i++)
    if (!number_is_int(array->values.items[i])) return false;
  if (word_among(word_of(array->name), LABEL_NAMES, COUNT_OF(LABEL_NAMES))) return true;

  Lookup seen = {0};
  for (size_t i = 0; i < array->values.count && seen.count <= MAX_LABELS; i++) {
    const Key key = {.number = (int)array->values.items[i]};
    if (lookup_find(&seen, key) == NOT_FOUND) lookup_add(&seen, key, 0);
  }
  const bool few = seen.count <= MAX_LABELS;
  lookup_free(&seen);
  return few;
}

/* The array with a name for labels, or else the only one of integers, or else the only one; NULL if that is unclear. */
static const DataArray *numbering_array(const Dataset *dataset, const bool *labels) {
  for (size_t n = 0; n < COUNT_OF(LABEL_NAMES); n++)
    for (size_t i = 0; i < dataset->array_count; i++)
      if (labels[i] && word_is(word_of(dataset->arrays[i].name), LABEL_NAMES[n])) return &dataset->arrays[i];

  const DataArray *last[2] = {NULL, NULL};
  int count[2] = {0, 0};
  for (size_t i = 0; i < dataset->array_count; i++) {
    if (!labels[i]) continue;
    last[dataset->arrays[i].integral] = &dataset->arrays[i];
    count[dataset->arrays[i].integral]++;
  }
  const bool integral = count[true] > 0;
  return count[integral] == 1 ? last[integral] : NULL;
}

static void add_labels(const Conversion *v, const DataArray *array, bool numbered) {
  Lookup labels = {0};
  for (size_t c = 0; c < array->values.count && !v->draft->failed; c++) {
    const int label = draft_value_label(v->draft, &labels, word_of(array->name), (int)array->values.items[c], numbered);
    for (int e = v->first_element[c]; e < v->first_element[c + 1]; e++) draft_mark(v->draft, label, e);
  }
  lookup_free(&labels);
}

/* Gmsh writes -k for a member of group k that is turned round. */
static void warn_of_reversed_members(Draft *draft) {
  Lookup numbers = {0};
  for (size_t i = 0; i < draft->label_count; i++) {
    const int number = draft->labels[i].number;
    if (lookup_find(&numbers, (Key){.number = -(int64_t)number}) != NOT_FOUND) {
      draft_warn(
          draft,
          "CellEntityIds has both %d and %d, which are two groups here; Gmsh writes the second for members of the "
          "first that are turned round%s",
          abs(number), -abs(number), abs(number) == 1 ? ", and for elements in no group" : "");
      break;
    }
    draft->failed |= !lookup_add(&numbers, (Key){.number = number}, 0);
  }
  lookup_free(&numbers);
}

static void warn_of_unused_array(Draft *draft, const DataArray *array) {
  enum { HIDDEN_CELL = 32 /* a bit of vtkGhostType */ };
  if (array->home != ON_CELLS) return;
  if (word_among(word_of(array->name), LABEL_NAMES, COUNT_OF(LABEL_NAMES)))
    draft_warn(draft, "the array %s gives no groups, as it is not one whole number below 2^31 for each cell",
               array->name);

  size_t hidden = 0;
  for (size_t i = 0; strcmp(array->name, "vtkGhostType") == 0 && i < array->values.count; i++)
    hidden += number_is_int(array->values.items[i]) && (int)array->values.items[i] & HIDDEN_CELL;
  if (hidden) draft_warn(draft, "the domain includes the cells that the file marks as hidden, %zu of them", hidden);
}

bool draft_add_dataset(Draft *draft, const Dataset *dataset, RdaError *error) {
  SCOPED_POOL(pool);
  Conversion v = {dataset, draft, .first_element = TAKE(&pool, int, dataset->types.count + 1)};
  bool *labels = TAKE(&pool, bool, dataset->array_count);
  if (pool.failed) return FAIL_MEMORY(error);

  for (size_t i = 0; i < dataset->points.count; i += 3) draft_add_node(draft, dataset->points.items + i);
  if (dataset->piece_count > 1) draft->weld = PIECE_WELD;
  if (!add_cells(&v, error)) return false;

  for (size_t i = 0; i < dataset->array_count; i++) labels[i] = holds_labels(&dataset->arrays[i]);
  const DataArray *numbering = numbering_array(dataset, labels);
  if (numbering) add_labels(&v, numbering, true);
  if (numbering && strcmp(numbering->name, "CellEntityIds") == 0) warn_of_reversed_members(draft);
  for (size_t i = 0; i < dataset->array_count; i++) {
    if (!labels[i]) warn_of_unused_array(draft, &dataset->arrays[i]);
    else if (&dataset->arrays[i] != numbering) add_labels(&v, &dataset->arrays[i], false);
  }
  return true;
}

static void read_through_dataset(void (*read)(Cursor *, Dataset *), Cursor *cursor, Draft *draft) {
  Dataset dataset = {0};
  read(cursor, &dataset);
  if (!cursor->failed) cursor->failed = !draft_add_dataset(draft, &dataset, cursor->error);
  dataset_free(&dataset);
}

void read_vtk(Cursor *cursor, Draft *draft) { read_through_dataset(dataset_read_legacy, cursor, draft); }
void read_vtu(Cursor *cursor, Draft *draft) { read_through_dataset(dataset_read_xml, cursor, draft); }
