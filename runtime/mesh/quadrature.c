#include "mesh/quadrature.h"

#include <lapacke.h>

/* Gauss points on (0, 1) for the weight (1 - s)^power, from the eigenproblem of the Jacobi recurrence. */
static const LineRule *line_rule(Quadrature *q, int count, int power) {
  LineRule *rule = &q->rules[power * MAX_LINE_POINTS + count - 1];
  if (rule->ready) return rule;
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
  return rule;
}

static int line_points(const RdaMesh *mesh, const Cell *cell, int degree) {
  const int p = cell->map ? mesh->map_degree : 1;
  const bool constant_jacobian = cell->affine || cell->shape == RDA_POLYGON;
  return imin(MAX_LINE_POINTS, (constant_jacobian ? degree : (degree + mesh->dim) * p - 1) / 2 + 1);
}

bool quadrature_init(Quadrature *q, const RdaMesh *mesh, int degree, int least_points, Pool *pool) {
  int most = least_points;
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    const int n = line_points(mesh, cell, degree);
    most = imax(most, n * n * (cell->shape == RDA_POLYGON ? cell->node_count : mesh->dim == 3 ? n : 1));
  }
  *q = (Quadrature){.mesh = mesh, .capacity = padded(most)};
  for (int a = 0; a < 3; a++) {
    q->x[a] = TAKE(pool, double, q->capacity);
    q->normal[a] = TAKE(pool, double, q->capacity);
  }
  q->weight = TAKE(pool, double, q->capacity);
  q->rules = TAKE(pool, LineRule, 3 * MAX_LINE_POINTS);
  return !pool->failed;
}

static void lagrange(int degree, double s, double *values, double *slopes) {
  for (int i = 0; i <= degree; i++) {
    double value = 1, slope = 0;
    for (int j = 0; j <= degree; j++) {
      if (j == i) continue;
      slope = (slope * (s * degree - j) + value * degree) / (i - j);
      value *= (s * degree - j) / (i - j);
    }
    values[i] = value;
    slopes[i] = slope;
  }
}

double cell_map(const RdaMesh *mesh, const Cell *cell, const double reference[3], double point[3],
                double tangents[3][3]) {
  const int p = cell->map ? mesh->map_degree : 1, layers = mesh->dim == 3 ? p + 1 : 1;
  double value[3][RDA_MAX_MAP_DEGREE + 1] = {[2] = {1}}, slope[3][RDA_MAX_MAP_DEGREE + 1] = {{0}};
  for (int a = 0; a < mesh->dim; a++) lagrange(p, reference[a], value[a], slope[a]);
  const double *origin = mesh->nodes[cell->nodes[0]];
  double offset[3] = {0};
  memset(tangents, 0, 9 * sizeof(double));
  size_t index = 0;
  for (int k = 0; k < layers; k++)
    for (int j = 0; j <= p; j++) {
      double sum[3] = {0}, along[3] = {0}, node[3];
      for (int i = 0; i <= p; i++, index++) {
        subtract3(node,
                  cell->map ? cell->map + 3 * index : mesh->nodes[cell->nodes[shape_corner(cell->shape, (int)index)]],
                  origin);
        add_scaled3(sum, value[0][i], node);
        add_scaled3(along, slope[0][i], node);
      }
      add_scaled3(offset, value[1][j] * value[2][k], sum);
      add_scaled3(tangents[0], value[1][j] * value[2][k], along);
      add_scaled3(tangents[1], slope[1][j] * value[2][k], sum);
      add_scaled3(tangents[2], value[1][j] * slope[2][k], sum);
    }
  for (int a = 0; a < 3; a++) point[a] = origin[a] + offset[a];
  if (mesh->dim == 2) tangents[2][2] = 1;
  double area[3];
  cross3(area, tangents[0], tangents[1]);
  return dot3(area, tangents[2]);
}

static void add_point(Quadrature *q, const double point[3], double weight) {
  for (int a = 0; a < 3; a++) q->x[a][q->count] = point[a];
  q->weight[q->count++] = weight;
}

static void pad(Quadrature *q) {
  q->padded = padded(q->count);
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
  for (int a = 0; a < 3; a++) rule[a] = a < span->dim ? line_rule(q, n, span->simplex ? a : 0) : &absent;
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

void quadrature_on_cell(Quadrature *q, const Cell *cell, int degree) {
  const RdaMesh *mesh = q->mesh;
  const int n = line_points(mesh, cell, degree);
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
    const LineRule *rule = line_rule(q, n, 0);
    for (int i = 0; i < n * n * (mesh->dim == 3 ? n : 1); i++) {
      const int at[3] = {i % n, i / n % n, i / (n * n)};
      double reference[3] = {0}, point[3], tangents[3][3], weight = cell->orientation;
      for (int a = 0; a < mesh->dim; a++) {
        reference[a] = rule->point[at[a]];
        weight *= rule->weight[at[a]];
      }
      weight *= cell_map(mesh, cell, reference, point, tangents);
      add_point(q, point, weight);
    }
  }
  pad(q);
}

static void add_mapped_face(Quadrature *q, const Face *face, double sign, int n) {
  const RdaMesh *mesh = q->mesh;
  const Cell *cell = &mesh->cells[face->cells[0]];
  const LineRule *rule = line_rule(q, n, 0);
  const int axis = face->side / 2, first = (axis + 1) % 3, second = (axis + 2) % 3;
  sign *= cell->orientation * (face->side % 2 ? 1 : -1);
  for (int i = 0; i < (mesh->dim == 3 ? n * n : n); i++) {
    double reference[3] = {0}, point[3], tangents[3][3], normal[3], weight = 1;
    for (int a = 0, rest = i; a < mesh->dim; a++) {
      reference[a] = a == axis ? face->side % 2 : rule->point[rest % n];
      if (a == axis) continue;
      weight *= rule->weight[rest % n];
      rest /= n;
    }
    cell_map(mesh, cell, reference, point, tangents);
    cross3(normal, tangents[first], tangents[second]);
    const double area = norm3(normal);
    for (int a = 0; a < 3; a++) q->normal[a][q->count] = sign * normal[a] / area;
    add_point(q, point, weight * area);
  }
}

void quadrature_on_face(Quadrature *q, const Face *face, int from_cell, int degree) {
  const RdaMesh *mesh = q->mesh;
  const Cell *cell = &mesh->cells[face->cells[0]];
  const double sign = from_cell == face->cells[0] ? 1 : -1;
  q->count = 0;
  if (cell->map || (face->node_count == 4 && !cell->affine)) {
    add_mapped_face(q, face, sign, line_points(mesh, cell, degree));
  } else {
    Span span = {.dim = mesh->dim - 1, .simplex = face->node_count < 4, .origin = mesh->nodes[face->nodes[0]]};
    subtract3(span.edges[0], mesh->nodes[face->nodes[1]], span.origin);
    if (mesh->dim == 3) subtract3(span.edges[1], mesh->nodes[face->nodes[face->node_count - 1]], span.origin);
    span.jacobian = face->measure * (face->node_count == 3 ? 2 : 1);
    add_span(q, &span, imin(MAX_LINE_POINTS, degree / 2 + 1));
    for (int a = 0; a < 3; a++)
      for (int i = 0; i < q->count; i++) q->normal[a][i] = sign * face->normal[a];
  }
  pad(q);
}

void quadrature_at_points(Quadrature *q, const double *points, int count) {
  q->count = 0;
  for (size_t i = 0; i < (size_t)count; i++) add_point(q, points + 3 * i, 1);
  pad(q);
}
