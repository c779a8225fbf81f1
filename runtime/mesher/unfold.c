/* Mends curved cells that fold, or nearly do, by moving their nodes of higher order. The vertices stay.
 *
 * A node's *bulge* is how far it is from its place in the straight cell. A thin cell on a curved wall folds if its far
 * side does not bulge too. So the bulge is spread over its free nodes as a harmonic function, which is constant across
 * a thin cell, and so on from layer to layer. The last resort is to take bulges back, which ends with straight cells.
 */
#include "common/dense.h"
#include "mesher/elements.h"
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

#include <lapacke.h>

/* Of a cell's least Jacobian over its greatest, each against that of the straight cell. */
static const double POOR_SHAPE = 0.1, LEAST_SHAPE = 0.02;
static const double STRAIGHT = 1e-9; /* of an edge: a smaller bulge cannot fold a cell */
static const double MARGIN = 1e-4;   /* a pyramid has no Jacobian at its tip */
enum { MOST_LAYERS = 200, SPARE_STEPS = 2, HALVINGS = 3 };

enum {
  MOST_NODES = (RDA_MAX_MAP_DEGREE + 1) * (RDA_MAX_MAP_DEGREE + 1) * (RDA_MAX_MAP_DEGREE + 1),
  SIDE_POINTS = RDA_MAX_MAP_DEGREE + SPARE_STEPS + 1
};
typedef enum { CURVED = 0, FLAT = 3 } Column;

/* The cells of one type. */
typedef struct {
  ElementType type;
  size_t cell_count, *tags, point_count;
  double *slopes;   /* [point][axis][node] */
  double *straight; /* [node][vertex]: the shares that give its place in the straight cell */
} Family;

typedef struct {
  int dim;
  size_t family_count;
  Family *families;
  Nodes old;
  double (*points)[3], (*flat)[3];  /* by tag: where each is, and would be in straight cells */
  int *moved;                       /* by tag: 0, or the last sweep that has moved it */
  double (*normals)[3];             /* by tag: zero, or that of the plane in which it may slide */
  double (*tangents)[3][RDA_LANES]; /* room for one cell: [point][axis][column] */
  int sweep;
} Mending;

typedef struct {
  const Family *family;
  const size_t *tags;
} Element;

static Family read_family(int type) {
  static const int STRAIGHT_TYPES[] = {[RDA_TRIANGLE] = 2,   [RDA_QUADRILATERAL] = 3, [RDA_TETRAHEDRON] = 4,
                                       [RDA_HEXAHEDRON] = 5, [RDA_PRISM] = 6,         [RDA_PYRAMID] = 7};
  Family f = {.type = element_type(type)};
  size_t *elements = NULL, tag_count = 0;
  GMSH(gmshModelMeshGetElementsByType, type, &elements, &f.cell_count, &f.tags, &tag_count, -1, 0, 1);
  gmshFree(elements);

  double *lattice = reference_lattice(&f.type, f.type.order + SPARE_STEPS, MARGIN, &f.point_count),
         *nodes = allocate(3 * (size_t)f.type.node_count, sizeof *nodes);
  for (int i = 0; i < f.type.node_count * f.type.dim; i++)
    nodes[i / f.type.dim * 3 + i % f.type.dim] = f.type.reference[i];
  const double *slopes = shape_functions(&f.type, lattice, f.point_count, true);
  const size_t size = 3 * (size_t)f.type.node_count;
  f.slopes = allocate(f.point_count, size * sizeof *slopes);
  for (size_t i = 0; i < f.point_count; i++)
    dense_transpose(f.type.node_count, 3, slopes + i * size, 3, f.slopes + i * size, f.type.node_count);
  f.straight = shape_functions((ElementType[]){element_type(STRAIGHT_TYPES[f.type.shape])}, nodes,
                               (size_t)f.type.node_count, false);
  free(lattice);
  free(nodes);
  return f;
}

static Element element_of(const Family *f, size_t cell) { return (Element){f, f->tags + cell * f->type.node_count}; }

static void find_flat_places(const Mending *m, Element e) {
  const ElementType *t = &e.family->type;
  const double *origin = m->points[e.tags[0]];
  for (int n = t->vertex_count; n < t->node_count; n++) {
    double offset[3] = {0}, edge[3];
    for (int v = 1; v < t->vertex_count; v++) {
      subtract3(edge, m->points[e.tags[v]], origin);
      add_scaled3(offset, e.family->straight[n * t->vertex_count + v], edge);
    }
    for (int a = 0; a < 3; a++) m->flat[e.tags[n]][a] = origin[a] + offset[a];
  }
}

static void *copy_of_points(const Nodes *nodes) {
  return memcpy(allocate(nodes->tag_count, sizeof *nodes->points), nodes->points,
                nodes->tag_count * sizeof *nodes->points);
}

static Mending mending_begin(int dim) {
  Mending m = {.dim = dim, .old = nodes_read(dim)};
  m.points = copy_of_points(&m.old);
  m.flat = copy_of_points(&m.old);
  m.tangents = allocate((size_t)SIDE_POINTS * SIDE_POINTS * SIDE_POINTS, sizeof *m.tangents);
  m.normals = allocate(m.old.tag_count, sizeof *m.normals);
  m.moved = allocate(m.old.tag_count, sizeof *m.moved);

  int *types;
  GMSH(gmshModelMeshGetElementTypes, &types, &m.family_count, dim, -1);
  m.families = allocate(m.family_count, sizeof *m.families);
  for (size_t k = 0; k < m.family_count; k++) {
    m.families[k] = read_family(types[k]);
    for (size_t c = 0; c < m.families[k].cell_count; c++) find_flat_places(&m, element_of(&m.families[k], c));
  }
  return m;
}

static void mending_end(Mending *m) {
  nodes_move(&m->old, m->points);
  for (size_t k = 0; k < m->family_count; k++) {
    gmshFree(m->families[k].tags);
    free(m->families[k].slopes);
  }
  nodes_free(&m->old);
  free(m->families);
  free(m->points);
  free(m->flat);
  free(m->moved);
  free(m->normals);
  free(m->tangents);
}

/* ---- Shapes ---- */

static double width_of(const Mending *m, Element e) {
  double width = 0;
  for (int v = 1; v < e.family->type.vertex_count; v++)
    width = fmax(width, distance3(m->points[e.tags[v]], m->points[e.tags[0]]));
  return width;
}

static double largest_bulge(const Mending *m, Element e) {
  double bulge = 0;
  for (int n = e.family->type.vertex_count; n < e.family->type.node_count; n++)
    bulge = fmax(bulge, distance3(m->points[e.tags[n]], m->flat[e.tags[n]]));
  return bulge;
}

static void middle_of(const Mending *m, Element e, double middle[3]) {
  memset(middle, 0, 3 * sizeof *middle);
  for (int v = 0; v < e.family->type.vertex_count; v++)
    add_scaled3(middle, 1.0 / e.family->type.vertex_count, m->points[e.tags[v]]);
}

/* Leaves the tangents of the cell and of the straight one in m->tangents. */
static void find_tangents(const Mending *m, Element e) {
  const int count = e.family->type.node_count;
  double offsets[MOST_NODES][RDA_LANES];
  for (int n = 0; n < count; n++) {
    memset(offsets[n], 0, sizeof offsets[n]);
    subtract3(offsets[n] + CURVED, m->points[e.tags[n]], m->points[e.tags[0]]);
    subtract3(offsets[n] + FLAT, m->flat[e.tags[n]], m->points[e.tags[0]]);
  }
  dense_multiply(&(Product){3 * (int)e.family->point_count, RDA_LANES, count, e.family->slopes, *offsets, **m->tangents,
                            count, RDA_LANES, RDA_LANES, NULL, false});
}

/* Of those tangents. Row a of `areas` is the gradient of reference axis a, times the result. */
static double jacobian_at(const Mending *m, size_t point, Column column, double areas[3][3]) {
  const double *tangents[3] = {m->tangents[point][0] + column, m->tangents[point][1] + column,
                               m->dim == 3 ? m->tangents[point][2] + column : (const double[]){0, 0, 1}};
  for (int a = 0; a < 3; a++) cross3(areas[a], tangents[(a + 1) % 3], tangents[(a + 2) % 3]);
  return dot3(areas[2], tangents[2]);
}
/* Negative if it folds. */
static double shape_of(const Mending *m, Element e) {
  if (largest_bulge(m, e) <= STRAIGHT * width_of(m, e)) return 1;
  double least = INFINITY, most = -INFINITY, areas[3][3];
  find_tangents(m, e);
  for (size_t point = 0; point < e.family->point_count; point++) {
    const double share = jacobian_at(m, point, CURVED, areas) / jacobian_at(m, point, FLAT, areas);
    least = fmin(least, share);
    most = fmax(most, share);
  }
  return least / fabs(most);
}

/* In the first sweep all are, and then those that the last one has touched. */
static bool is_in_doubt(const Mending *m, Element e) {
  for (int n = 0; n < e.family->type.node_count; n++)
    if (m->moved[e.tags[n]] >= m->sweep - 1) return true;
  return false;
}

/* Tries a cure on each cell that is worse than that. Returns whether any has moved a node. */
static bool sweep(Mending *m, double least_shape, bool (*cure)(const Mending *, Element, void *), void *data) {
  bool has_moved = false;
  m->sweep++;
  for (const Family *f = m->families; f < m->families + m->family_count; f++)
    for (size_t c = 0; c < f->cell_count; c++)
      if (is_in_doubt(m, element_of(f, c)) && !(shape_of(m, element_of(f, c)) >= least_shape))
        has_moved |= cure(m, element_of(f, c), data);
  return has_moved;
}

/* ---- Spreading ---- */

/* Of Laplace's equation on the straight cell, summed over the points. */
static double *stiffness_of(const Mending *m, Element e) {
  const size_t count = (size_t)e.family->type.node_count;
  double *stiffness = allocate(count * count, sizeof *stiffness), (*gradients)[3] = allocate(count, sizeof *gradients);
  find_tangents(m, e);
  for (size_t point = 0; point < e.family->point_count; point++) {
    double areas[3][3];
    const double jacobian = fabs(jacobian_at(m, point, FLAT, areas));
    memset(gradients, 0, count * sizeof *gradients);
    for (size_t n = 0; n < count; n++)
      for (int a = 0; a < m->dim; a++)
        add_scaled3(gradients[n], e.family->slopes[(3 * point + a) * count + n], areas[a]);
    for (size_t i = 0; i < count * count; i++)
      stiffness[i] += dot3(gradients[i / count], gradients[i % count]) / jacobian;
  }
  free(gradients);
  return stiffness;
}

/* Periodic sides must stay alike, so none may slide in a model that has those. */
static void find_sliding_nodes(const Mending *m) {
  int *entities, source;
  size_t values, *tags, *others, count;
  double *points, *more;
  GMSH(gmshModelGetEntities, &entities, &values, 2);
  for (size_t i = 1; i < values; i += 2) {
    GMSH(gmshModelMeshGetPeriodicNodes, 2, entities[i], &source, &tags, &count, &others, &count, &more, &count, 0);
    if (source != entities[i]) return;
  }

  for (size_t i = 1; i < values; i += 2) {
    char *type;
    GMSH(gmshModelGetType, 2, entities[i], &type);
    if (strcmp(type, "Plane") != 0) continue;
    double *normal;
    GMSH(gmshModelGetNormal, entities[i], (double[2]){0}, 2, &normal, &count);
    GMSH(gmshModelMeshGetNodes, &tags, &count, &points, &(size_t){0}, &more, &(size_t){0}, 2, entities[i], 0, 0);
    for (size_t k = 0; k < count; k++) copy3(m->normals[tags[k]], normal);
  }
}

/* A node on a curve or a curved surface is held, and so is one that has been moved for the sake of another cell. */
static bool is_free(const Mending *m, Element e, int node) {
  const size_t tag = e.tags[node];
  return node >= e.family->type.vertex_count && !m->moved[tag] &&
         (m->old.home[tag] == m->dim || norm3(m->normals[tag]) > 0);
}
/* Returns NULL, or the bulges of all nodes as [axis][node]. */
static double *harmonic_bulges(const Mending *m, Element e) {
  const int count = e.family->type.node_count;
  double *matrix = stiffness_of(m, e), *bulges = allocate(3 * (size_t)count, sizeof *bulges);
  int *pivots = allocate((size_t)count, sizeof *pivots);
  for (int n = 0; n < count; n++) {
    if (is_free(m, e, n)) continue;
    for (int k = 0; k < count; k++) matrix[k * count + n] = k == n;
    for (int a = 0; a < 3; a++) bulges[a * count + n] = m->points[e.tags[n]][a] - m->flat[e.tags[n]][a];
  }
  const bool is_solved = LAPACKE_dgesv_work(LAPACK_COL_MAJOR, count, 3, matrix, count, pivots, bulges, count) == 0;
  free(matrix);
  free(pivots);
  if (!is_solved) free(bulges);
  return is_solved ? bulges : NULL;
}

/* It is taken back unless it mends the cell. */
static bool spread(const Mending *m, Element e, void *unused) {
  (void)unused;
  const int count = e.family->type.node_count;
  double *bulges = harmonic_bulges(m, e);
  if (!bulges) return false;
  for (int n = 0; n < count; n++) {
    if (!is_free(m, e, n)) continue;
    double *point = m->points[e.tags[n]], bulge[3] = {bulges[n], bulges[count + n], bulges[2 * count + n]};
    add_scaled3(bulge, -dot3(bulge, m->normals[e.tags[n]]), m->normals[e.tags[n]]);
    for (int a = 0; a < 3; a++) point[a] = m->flat[e.tags[n]][a] + bulge[a];
  }

  free(bulges);

  const bool is_mended = shape_of(m, e) >= POOR_SHAPE;
  for (int n = 0; n < count; n++) {
    if (!is_free(m, e, n)) continue;
    if (is_mended) m->moved[e.tags[n]] = m->sweep;
    else copy3(m->points[e.tags[n]], m->old.points[e.tags[n]]);
  }
  return is_mended;
}

static void look_at_all(Mending *m) {
  memset(m->moved, 0, m->old.tag_count * sizeof *m->moved);
  m->sweep = 0;
}

static bool list_cell(const Mending *m, Element e, void *spots) {
  double middle[3];
  middle_of(m, e, middle);
  spots_add(spots, middle, width_of(m, e));
  return false;
}

RealList model_spread_bulges(int dim) {
  Mending m = mending_begin(dim);
  RealList poor = {0};
  sweep(&m, POOR_SHAPE, list_cell, &poor);
  if (poor.count) {
    if (dim == 3) find_sliding_nodes(&m);
    look_at_all(&m);
    while (m.sweep < MOST_LAYERS && sweep(&m, POOR_SHAPE, spread, NULL)) {
    }
    look_at_all(&m);
    poor.count = 0;
    sweep(&m, POOR_SHAPE, list_cell, &poor);
  }
  mending_end(&m);
  return poor;
}

/* ---- Straightening ---- */

/* Each node has a few halvings, and is then put where the straight cell has it. */
static bool straighten(const Mending *m, Element e, void *data) {
  Deviation *deviation = data;
  double lost = 0, middle[3];
  for (int n = e.family->type.vertex_count; n < e.family->type.node_count; n++) {
    double *point = m->points[e.tags[n]];
    const double *flat = m->flat[e.tags[n]], *old = m->old.points[e.tags[n]];
    const double kept = ldexp(distance3(point, flat), HALVINGS) > 1.5 * distance3(old, flat) ? 0.5 : 0;
    for (int a = 0; a < 3; a++) point[a] = flat[a] + kept * (point[a] - flat[a]);
    m->moved[e.tags[n]] = m->sweep;
    if (m->old.home[e.tags[n]] < m->dim) lost = fmax(lost, distance3(point, old) / width_of(m, e));
  }

  middle_of(m, e, middle);
  spots_add(&deviation->spots, middle, lost);
  deviation->mean = hypot(deviation->mean, lost * sqrt(pow(width_of(m, e), m->dim - 1) / deviation->measure));
  return true;
}

void model_straighten_folds(int dim, Deviation *deviation) {
  Mending m = mending_begin(dim);
  while (sweep(&m, LEAST_SHAPE, straighten, deviation)) {
  }
  mending_end(&m);
}
