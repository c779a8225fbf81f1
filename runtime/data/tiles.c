/* Each tile's polynomial is fitted to the values at its points, so their order does not matter beyond the corners.
 * rdac's own files cut each cell into simplices, and name it in the array `cell`; those are put together again. */
#include "data/tiles.h"

typedef struct {
  int dim, corner_count;
  Family family;
  const char *shards; /* by their corners */
  const char *axes;   /* for each, the edges that run along it */
} Figuring;

static const Figuring TRIANGLE = {2, 3, FAMILY_TOTAL, "012", "01 02"},
                      QUADRILATERAL = {2, 4, FAMILY_BOX, "012023", "0132 0312"},
                      PIXEL = {2, 4, FAMILY_BOX, "013032", "01 02"}, POLYGON = {2, 0, FAMILY_TOTAL, "", ""},
                      TETRAHEDRON = {3, 4, FAMILY_TOTAL, "0123", "01 02 03"},
                      HEXAHEDRON = {3, 8, FAMILY_BOX, "012602360376074604560516", "01324576 03124756 04152637"},
                      VOXEL = {3, 8, FAMILY_BOX, "013703270267064704570517", "01 02 04"},
                      PRISM = {3, 6, FAMILY_PRISM, "012501540453", "0134 0235 031425"},
                      PYRAMID = {3, 5, FAMILY_PYRAMID, "01240234", "0132 0312 04142434"};

static const Figuring *figuring_of(int type) {
  static const Figuring *const by_type[] = {
      [5] = &TRIANGLE,       [22] = &TRIANGLE,     [34] = &TRIANGLE,      [69] = &TRIANGLE,      [7] = &POLYGON,
      [8] = &PIXEL,          [9] = &QUADRILATERAL, [23] = &QUADRILATERAL, [28] = &QUADRILATERAL, [30] = &QUADRILATERAL,
      [70] = &QUADRILATERAL, [10] = &TETRAHEDRON,  [24] = &TETRAHEDRON,   [71] = &TETRAHEDRON,   [11] = &VOXEL,
      [12] = &HEXAHEDRON,    [25] = &HEXAHEDRON,   [29] = &HEXAHEDRON,    [33] = &HEXAHEDRON,    [72] = &HEXAHEDRON,
      [13] = &PRISM,         [26] = &PRISM,        [31] = &PRISM,         [32] = &PRISM,         [73] = &PRISM,
      [14] = &PYRAMID,       [27] = &PYRAMID};
  return type >= 0 && type < (int)COUNT_OF(by_type) ? by_type[type] : NULL;
}

int cell_dimension(int type) { return figuring_of(type) ? figuring_of(type)->dim : 0; }

static bool is_line_or_point(int type) {
  return (type >= 0 && type <= VTK_POLY_LINE) || type == 21 || type == 35 || type == 68;
}

typedef struct {
  RdaStored *stored;
  const Dataset *dataset;
  const Values *values;
  Fit fit;
} Tiler;

typedef struct {
  const int *items;
  int count;
} Nodes;

static Nodes nodes_of(const Dataset *d, size_t cell) {
  const int start = cell ? d->ends.items[cell - 1] : 0;
  return (Nodes){d->connectivity.items + start, d->ends.items[cell] - start};
}

static double value_of(const Values *v, size_t tuple, int component) {
  const DataArray *array = v->parts[component / v->count];
  return array->values.items[tuple * (size_t)array->components + (size_t)v->places[component % v->count]];
}

static void add_sample(Tiler *t, int point, size_t cell) {
  reals_push(&t->fit.points, stored_point(t->stored, point), 3);
  for (int k = 0; k < t->stored->components; k++)
    reals_push(&t->fit.values, &(double){value_of(t->values, t->values->home == ON_CELLS ? cell : (size_t)point, k)},
               1);
}

/* For the tile that comes next. One without a volume holds no point. */
static void add_shard(RdaStored *s, const int *corners) {
  if (!isnormal(simplex_determinant(s->info.dim, s->points.items, corners))) return;

  Shard shard = {.tile = (int)s->tile_count};
  memcpy(shard.corners, corners, (size_t)(s->info.dim + 1) * sizeof *corners);
  s->failed |= !APPEND(s->shards, s->shard_count, s->shard_capacity, shard);
}

static void find_edges(const RdaStored *s, const Figuring *f, const int *nodes, double edges[3][3]) {
  memset(edges, 0, sizeof(double[3][3]));
  const char *text = f->axes;
  for (int a = 0; a < f->dim; a++, text += *text == ' ')
    for (; *text && *text != ' '; text += 2) {
      add_scaled3(edges[a], 1, stored_point(s, nodes[text[1] - '0']));
      add_scaled3(edges[a], -1, stored_point(s, nodes[text[0] - '0']));
    }
}

static void add_cell(Tiler *t, const Figuring *f, Nodes nodes, size_t cell) {
  RdaStored *s = t->stored;
  for (const char *text = f->shards; *text;) {
    int corners[4] = {0};
    for (int k = 0; k <= f->dim; k++) corners[k] = nodes.items[*text++ - '0'];
    add_shard(s, corners);
  }

  double edges[3][3];
  find_edges(s, f, nodes.items, edges);
  fit_begin(&t->fit);
  for (int k = 0; k < nodes.count; k++) add_sample(t, nodes.items[k], cell);
  fit_element(s, &t->fit, edges, t->values->home == ON_CELLS ? FAMILY_CONSTANT : f->family);
}

/* A fan from the first corner, which suits a convex one. */
static void add_polygon(Tiler *t, Nodes nodes, size_t cell) {
  for (int k = 2; k < nodes.count; k++)
    add_cell(t, &TRIANGLE, (Nodes){(const int[]){nodes.items[0], nodes.items[k - 1], nodes.items[k]}, 3}, cell);
}

/* ---- Files of rdac ---- */

/* The end of the run of simplices from `first` that are one cell and have its points to themselves, or `first`. */
static size_t end_of_run(const Tiler *t, const DataArray *owners, size_t first, IndexRange *points) {
  const Dataset *d = t->dataset;
  const int corners = t->stored->info.dim + 1;
  size_t end = first;
  *points = (IndexRange){INT32_MAX, 0};
  for (; end < d->types.count && owners->values.items[end] == owners->values.items[first]; end++) {
    const Nodes nodes = nodes_of(d, end);
    if (nodes.count != corners || cell_dimension(d->types.items[end]) != corners - 1) return first;
    for (int k = 0; k < corners; k++)
      *points = (IndexRange){imin(points->first, nodes.items[k]), imax(points->end, nodes.items[k] + 1)};
  }
  return end;
}

static bool has_cells_apart(const Tiler *t, const DataArray *owners) {
  if (!owners || owners->components != 1 || t->values->home == ON_CELLS) return false;
  IndexRange points = {0};
  for (size_t first = 0, end; first < t->dataset->types.count; first = end) {
    const int before = points.end;
    end = end_of_run(t, owners, first, &points);
    if (end == first || points.first < before) return false;
  }
  return true;
}

static int noted_degree(const Values *v) {
  const int real = v->parts[0]->degree, imaginary = v->parts[1] ? v->parts[1]->degree : real;
  return real && imaginary ? imax(real, imaginary) : 0;
}

/* False if no polynomial is true to its values. */
static bool add_whole_cell(Tiler *t, size_t first, size_t end, IndexRange points) {
  RdaStored *s = t->stored;
  const size_t shards_before = s->shard_count;
  fit_begin(&t->fit);
  for (int point = points.first; point < points.end; point++) add_sample(t, point, 0);
  for (size_t cell = first; cell < end; cell++) {
    const Nodes nodes = nodes_of(t->dataset, cell);
    add_shard(s, nodes.items);
    for (int k = 0; k < nodes.count; k++) ints_push(&t->fit.simplices, nodes.items[k] - points.first);
  }
  if (fit_lattice(s, &t->fit, noted_degree(t->values))) return true;
  s->shard_count = shards_before;
  return false;
}

static void add_own_cells(Tiler *t, const DataArray *owners) {
  for (size_t first = 0, end; first < t->dataset->types.count; first = end) {
    IndexRange points;
    end = end_of_run(t, owners, first, &points);
    if (end > first + 1 && add_whole_cell(t, first, end, points)) continue;
    for (size_t cell = first; cell < end; cell++)
      add_cell(t, t->stored->info.dim == 2 ? &TRIANGLE : &TETRAHEDRON, nodes_of(t->dataset, cell), cell);
  }
}

/* ---- Any file ---- */

static bool add_cells(Tiler *t, RdaError *error) {
  for (size_t cell = 0; cell < t->dataset->types.count; cell++) {
    const int type = t->dataset->types.items[cell];
    const Figuring *f = figuring_of(type);
    const Nodes nodes = nodes_of(t->dataset, cell);
    if (is_line_or_point(type) || (f && f->dim < t->stored->info.dim)) continue;
    if (!f || nodes.count < f->corner_count)
      return FAIL(error, RDA_INVALID,
                  "cell %zu, counted from 0, is of VTK type %d with %d nodes, which rdac does not read; cut it up, as "
                  "with ParaView's Tetrahedralize",
                  cell, type, nodes.count);
    if (f == &POLYGON) add_polygon(t, nodes, cell);
    else add_cell(t, f, nodes, cell);
  }
  return true;
}

bool tiles_make(RdaStored *s, const Dataset *dataset, const Values *values, RdaError *error) {
  Tiler t = {s, dataset, values, .fit.room = {0}};
  const DataArray *owners = dataset_find(dataset, ON_CELLS, "cell");
  bool ok = true;
  if (has_cells_apart(&t, owners)) add_own_cells(&t, owners);
  else ok = add_cells(&t, error);
  fit_free(&t.fit);
  return ok && (!(s->failed || s->coefficients.failed) || FAIL_MEMORY(error));
}
