/* Gauss rules on spans, on fans of triangles, and through the maps of curved or warped cells. */
#include "mesh/quadrature.h"
#include "mesh/bending.h"

#include <lapacke.h>

/* From the eigenproblem of the Jacobi recurrence. */
void line_rule_fill(LineRule *rule, int count, int power) {
  double off[MAX_LINE_POINTS], vectors[MAX_LINE_POINTS * MAX_LINE_POINTS], work[2 * MAX_LINE_POINTS];
  for (int k = 0; k < count; k++) {
    const double s = 2.0 * k + power, n = k + 1, t = s + 2;
    rule->point[k] = s > 0 ? -(double)(power * power) / (s * t) : 0;
    off[k] = 2 * n * (n + power) / (t * sqrt(t * t - 1));
  }
  LAPACKE_dstev_work(LAPACK_COL_MAJOR, 'V', count, rule->point, off, vectors, count, work);
  for (int k = 0; k < count; k++) {
    const double first = vectors[(size_t)k * count];
    rule->point[k] = (rule->point[k] + 1) / 2;
    rule->weight[k] = first * first / (power + 1);
  }
  rule->ready = true;
}

const LineRule *quadrature_line_rule(Quadrature *q, int count, int power) {
  LineRule *rule = &q->rules[power * MAX_LINE_POINTS + count - 1];
  if (!rule->ready) line_rule_fill(rule, count, power);
  return rule;
}

/* A function that follows the map has its degree in the reference cell, and only meets the map in the weights. It gets
 * enough for the cofactors of the Jacobian against its half of the degree, so that the patch test holds. */
static int reference_degree(const RdaMesh *mesh, const Cell *cell, int degree, RuleUse use) {
  enum { SPARE_DEGREES = 3 };
  if (!cell->map || use == FOR_AN_ESTIMATE) return degree;
  const int of_polynomial = degree_when_bent(mesh, cell, degree);
  if (use == FOR_POLYNOMIALS) return of_polynomial;
  return imin(of_polynomial, imax(degree + SPARE_DEGREES, degree / 2 + (mesh->dim - 1) * (mesh->map_degree - 1)));
}

/* The weights of a simplex take up the collapse of its cube. In other cells that is part of the integrand. */
static int line_points(const RdaMesh *mesh, const Cell *cell, int degree, RuleUse use) {
  const bool is_plain = cell->affine || cell->shape == RDA_POLYGON || cell_is_simplex(cell);
  return imin(MAX_LINE_POINTS, (reference_degree(mesh, cell, degree, use) + (is_plain ? 0 : mesh->dim - 1)) / 2 + 1);
}
bool quadrature_init(Quadrature *q, const RdaMesh *mesh, int degree, int least_points, Pool *pool) {
  int most = least_points;
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    const int n = line_points(mesh, cell, degree, FOR_POLYNOMIALS);
    most = imax(most, n * n * (cell->shape == RDA_POLYGON ? cell->node_count : mesh->dim == 3 ? n : 1));
  }
  *q = (Quadrature){.mesh = mesh, .capacity = padded(most)};
  for (int a = 0; a < 3; a++) {
    q->x[a] = TAKE(pool, double, q->capacity);
    q->normal[a] = TAKE(pool, double, q->capacity);
  }
  q->weight = TAKE(pool, double, q->capacity);
  for (int v = 0; v < 4 && mesh->map_degree > 1; v++) q->shares[v] = TAKE(pool, double, q->capacity);
  q->rules = TAKE(pool, LineRule, 3 * MAX_LINE_POINTS);
  return !pool->failed;
}

void quadrature_pad(Quadrature *q) {
  q->padded = padded(q->count);
  q->vertex_count = 0;
  for (int i = q->count; i < q->padded; i++) {
    for (int a = 0; a < 3; a++) {
      q->x[a][i] = q->x[a][i - 1];
      q->normal[a][i] = q->normal[a][i - 1];
    }
    q->weight[i] = 0;
  }
}

/* A simplex or a parallelepiped of `dim` dimensions, spanned from `origin` by `edges`. */
typedef struct {
  int dim;
  bool simplex;
  const double *origin;
  double edges[3][3], jacobian;
} Span;

static void add_span(Quadrature *q, const Span *span, int n) {
  static const LineRule absent = {true, {0}, {1}};
  const LineRule *rule[3];
  for (int a = 0; a < 3; a++) rule[a] = a < span->dim ? quadrature_line_rule(q, n, span->simplex ? a : 0) : &absent;
  for (int k = 0; k < (span->dim > 2 ? n : 1); k++)
    for (int j = 0; j < (span->dim > 1 ? n : 1); j++) {
      const double w = rule[2]->point[k], v = rule[1]->point[j] * (span->simplex ? 1 - w : 1);
      const double length = span->simplex ? 1 - v - w : 1;
      const double weight = span->jacobian * rule[1]->weight[j] * rule[2]->weight[k];
      for (int a = 0; a < 3; a++) {
        const double start = v * span->edges[1][a] + w * span->edges[2][a], step = length * span->edges[0][a];
        for (int i = 0; i < n; i++) q->x[a][q->count + i] = span->origin[a] + (start + rule[0]->point[i] * step);
      }
      for (int i = 0; i < n; i++) q->weight[q->count++] = weight * rule[0]->weight[i];
    }
}

static void finish_span(Span *span, double orientation) {
  double area[3];
  cross3(area, span->edges[0], span->edges[1]);
  span->jacobian = orientation * (span->dim == 2 ? area[2] : dot3(area, span->edges[2]));
}

/* A fan of signed triangles about the barycentre is exact whether or not the polygon is convex. */
static void add_polygon(Quadrature *q, const Cell *cell, int n) {
  for (int i = 0; i < cell->node_count; i++) {
    Span span = {.dim = 2, .simplex = true, .origin = cell->centre};
    for (int e = 0; e < 2; e++)
      subtract3(span.edges[e], q->mesh->nodes[cell->nodes[(i + e) % cell->node_count]], cell->centre);
    finish_span(&span, cell->orientation);
    add_span(q, &span, n);
  }
}

/* The points of a rule along one axis of the reference cube, with the map's basis at each. */
typedef struct {
  int count;
  double place[MAX_LINE_POINTS], weight[MAX_LINE_POINTS];
  MapBasis basis[MAX_LINE_POINTS];
} Axis;

static const RdaPiece WHOLE = {.size = 1};

/* On a face, the axis across it has one point. A whole simplex gets Gauss-Jacobi points. */
static void lay_axes(Quadrature *q, const Cell *cell, const Face *face, const RdaPiece *box, int n, Axis axes[3]) {
  for (int a = 0, power = 0; a < 3; a++) {
    const bool along = a < q->mesh->dim && !(face && face->side / 2 == a);
    const LineRule *rule = quadrature_line_rule(q, n, power);

    axes[a].count = along ? n : 1;
    for (int i = 0; i < axes[a].count; i++) {
      axes[a].weight[i] = along ? box->size * rule->weight[i] / pow(1 - rule->point[i], power) : 1;
      axes[a].place[i] = along                      ? box->low[a] + box->size * rule->point[i]
                         : face && a < q->mesh->dim ? face->side % 2
                                                    : 0;
      map_basis(q->mesh, cell, a, axes[a].place[i], &axes[a].basis[i]);
    }
    power += along && box == &WHOLE && cell_is_simplex(cell);
  }
}

static void put_side_by_side(const Axis *axis, int side, MapBases *bases) {
  for (int i = 0; i < (axis->count + MAP_LANES - 1) / MAP_LANES * MAP_LANES; i++)
    for (int k = 0; k < side; k++) {
      const MapBasis *basis = &axis->basis[imin(i, axis->count - 1)];
      bases[i / MAP_LANES].value[k][i % MAP_LANES] = basis->value[k];
      bases[i / MAP_LANES].slope[k][i % MAP_LANES] = basis->slope[k];
    }
}

static void add_lane(Quadrature *q, const MapPoints *points, int lane, const Face *face, double sign, double weight) {
  double density = sign * points->jacobian[lane];
  if (face) {
    const double(*area)[MAP_LANES] = points->areas[face->side / 2];
    density = norm3((double[]){area[0][lane], area[1][lane], area[2][lane]});
    for (int a = 0; a < 3; a++) q->normal[a][q->count] = sign * area[a][lane] / density;
  }
  for (int a = 0; a < 3; a++) q->x[a][q->count] = points->x[a][lane];
  q->weight[q->count++] = weight * density;
}

/* Pads the points too. They are a product of rules on the collapsed cube, whose first axis runs fastest. */
static void note_shares(Quadrature *q, const int *vertices, int count, const Axis axes[3]) {
  quadrature_pad(q);
  if (!count) return;
  int point = 0;
  for (int k = 0; k < axes[2].count; k++)
    for (int j = 0; j < axes[1].count; j++)
      for (int i = 0; i < axes[0].count; i++, point++) {
        const double below = 1 - axes[2].place[k], rest = below * (1 - axes[1].place[j]);
        q->shares[3][point] = axes[2].place[k];
        q->shares[2][point] = below * axes[1].place[j];
        q->shares[1][point] = rest * axes[0].place[i];
        q->shares[0][point] = rest * (1 - axes[0].place[i]);
      }
  for (; point < q->padded; point++)
    for (int v = 0; v < 4; v++) q->shares[v][point] = q->shares[v][point - 1];
  q->vertices = vertices;
  q->vertex_count = count;
}

/* The same of a flat face, as add_span has laid it out. */
static void note_shares_of_face(Quadrature *q, const Face *face, int n) {
  const Cell *cells = q->mesh->cells;
  const bool is_wanted =
      face->node_count < 4 && (cells[face->cells[0]].map || (face->cells[1] >= 0 && cells[face->cells[1]].map));
  Axis axes[3];
  for (int a = 0; is_wanted && a < 3; a++) {
    axes[a].count = a < face->node_count - 1 ? n : 1;
    axes[a].place[0] = 0;
    if (a < face->node_count - 1)
      memcpy(axes[a].place, quadrature_line_rule(q, n, a)->point, (size_t)n * sizeof(double));
  }
  note_shares(q, face->nodes, is_wanted ? face->node_count : 0, axes);
}

/* The points of a box in a cell, or in its side `face`, whose normals then leave it if `sign` is 1. */
static void add_mapped(Quadrature *q, const Cell *cell, const Face *face, const RdaPiece *box, double sign, int n) {
  sign *= cell->orientation * (face && face->side % 2 == 0 ? -1 : 1);
  Axis axes[3];
  MapLattice lattice;
  MapPlane plane;
  MapLine line;
  MapBases bases[(MAX_LINE_POINTS + MAP_LANES - 1) / MAP_LANES];
  MapPoints points;
  lay_axes(q, cell, face, box, n, axes);
  map_lattice(q->mesh, cell, &lattice);
  put_side_by_side(&axes[0], lattice.side, bases);

  for (int k = 0; k < axes[2].count; k++) {
    map_plane(&lattice, &axes[2].basis[k], &plane);
    for (int j = 0; j < axes[1].count; j++) {
      map_line(&lattice, &plane, &axes[1].basis[j], &line);
      for (int i = 0; i < axes[0].count; i++) {
        if (i % MAP_LANES == 0) map_side_by_side(&lattice, &line, &bases[i / MAP_LANES], &points);
        add_lane(q, &points, i % MAP_LANES, face, sign, axes[0].weight[i] * axes[1].weight[j] * axes[2].weight[k]);
      }
    }
  }
  note_shares(q, cell->nodes, cell->map && cell_is_simplex(cell) ? cell->node_count : 0, axes);
}

void quadrature_on_cell(Quadrature *q, const Cell *cell, int degree) {
  const RdaMesh *mesh = q->mesh;
  const int n = line_points(mesh, cell, degree, q->use);
  q->count = 0;
  if (cell->shape == RDA_POLYGON) {
    add_polygon(q, cell, n);
  } else if (cell->affine) {
    Span span = {.dim = mesh->dim, .simplex = cell_is_simplex(cell), .origin = mesh->nodes[cell->nodes[0]]};
    for (int a = 0; a < mesh->dim; a++)
      subtract3(span.edges[a], mesh->nodes[cell->nodes[shape_corner(cell->shape, 1 << a)]], span.origin);
    finish_span(&span, cell->orientation);
    add_span(q, &span, n);
  } else {
    add_mapped(q, cell, NULL, &WHOLE, 1, n);
    return;
  }

  quadrature_pad(q);
}

void quadrature_on_face(Quadrature *q, const Face *face, int from_cell, int degree) {
  const RdaMesh *mesh = q->mesh;
  const Cell *cell = &mesh->cells[face->cells[0]];
  const double sign = from_cell == face->cells[0] ? 1 : -1;
  int n = face->is_mapped ? line_points(mesh, cell, degree, q->use) : imin(MAX_LINE_POINTS, degree / 2 + 1);
  for (int side = 0; q->use == FOR_MAPPED_FUNCTIONS && side < 2 && face->cells[side] >= 0; side++)
    n = imax(n, line_points(mesh, &mesh->cells[face->cells[side]], degree, q->use));
  q->count = 0;
  if (face->is_mapped) {
    add_mapped(q, cell, face, &WHOLE, sign, n);
  } else {
    Span span = {.dim = mesh->dim - 1, .simplex = face->node_count < 4, .origin = mesh->nodes[face->nodes[0]]};
    subtract3(span.edges[0], mesh->nodes[face->nodes[1]], span.origin);
    if (mesh->dim == 3) subtract3(span.edges[1], mesh->nodes[face->nodes[face->node_count - 1]], span.origin);
    span.jacobian = face->measure * (face->node_count == 3 ? 2 : 1);
    add_span(q, &span, n);
    for (int a = 0; a < 3; a++)
      for (int i = 0; i < q->count; i++) q->normal[a][i] = sign * face->normal[a];
    note_shares_of_face(q, face, n);
  }
}

void quadrature_on_box(Quadrature *q, const RdaPiece *piece, int n) {
  q->count = 0;
  add_mapped(q, &q->mesh->cells[piece->cell], piece->face < 0 ? NULL : &q->mesh->faces[piece->face], piece, 1, n);
}

void quadrature_at_points(Quadrature *q, const double *points, int count) {
  for (size_t i = 0; i < (size_t)count; i++) {
    for (int a = 0; a < 3; a++) q->x[a][i] = points[3 * i + a];
    q->weight[i] = 1;
  }
  q->count = count;
  quadrature_pad(q);
}
