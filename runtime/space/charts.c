/* A mesh gives a curved simplex as a collapsed cube, in its own order of vertices. A chart has the same map as a
 * polynomial on the simplex, found from its values on the lattice of equally spaced points. */
#include "space/charts.h"

#include "common/dense.h"
#include "mesh/map.h"

#include <lapacke.h>

enum { MOST_MAP_TERMS = MAP_SIDE * (MAP_SIDE + 1) * (MAP_SIDE + 2) / 6 };
enum { MAP_ROWS = 12 }; /* the offset and the tangents, which come first in ChartPoints */
enum { MAX_NEWTON_STEPS = 60 };
static const double LAST_STEP = 1e-9;      /* in xi; the error after it is its square */
static const double EDGE_SLACK = 1e-6;     /* a point this far outside is still one of the cell */
static const double LEAST_JACOBIAN = 1e-6; /* of the greatest in its cell */
static const double LONGEST_STEP = 0.25;   /* far outside its cell a map may fold */

/* The lattice, and the factors of the matrix that takes a polynomial to its values there. */
typedef struct {
  double shares[MOST_MAP_TERMS][4]; /* barycentric */
  double *factors;
  int pivots[MOST_MAP_TERMS];
} Lattice;

static void set_frame(const RdaMesh *mesh, Chart *chart) {
  const double *origin = mesh->nodes[chart->vertices[0]];
  double *edges = chart->edges, *map = chart->frame.map, middle[3] = {0};
  edges[8] = 1;
  for (ptrdiff_t c = 0; c < mesh->dim; c++) {
    subtract3(edges + 3 * c, mesh->nodes[chart->vertices[c + 1]], origin);
    add_scaled3(middle, 1.0 / (mesh->dim + 1), edges + 3 * c);
  }
  for (int a = 0; a < 3; a++) chart->frame.centre[a] = origin[a] + middle[a];

  for (ptrdiff_t c = 0; c < 3; c++) cross3(map + 3 * c, edges + 3 * ((c + 1) % 3), edges + 3 * ((c + 2) % 3));
  const double determinant = dot3(map, edges);
  for (int k = 0; k < 9; k++) map[k] /= determinant;
}

static void sort_vertices(const Cell *cell, const int *ranks, int vertices[4]) {
  for (int i = 0; i < cell->node_count; i++) {
    int place = 0;
    for (int k = 0; k < cell->node_count; k++) place += ranks[cell->nodes[k]] < ranks[cell->nodes[i]];
    vertices[place] = cell->nodes[i];
  }
}

/* The powers of the monomials are the steps of the lattice. */
static bool lattice_init(Lattice *lattice, const Basis *basis, Pool *pool) {
  const int count = basis->count;
  *lattice = (Lattice){.shares = {{1}}, .factors = TAKE(pool, double, count *count)};
  if (pool->failed) return false;

  for (int i = 0; i < count; i++) {
    double *shares = lattice->shares[i];
    if (i > 0) {
      memcpy(shares, lattice->shares[basis->parent[i]], sizeof *lattice->shares);
      shares[1 + basis->axis[i]] += 1.0 / basis->order;
      shares[0] = (double)(basis->order - basis->degree[i]) / basis->order;
    }
    double *values = lattice->factors + i;
    values[0] = 1;
    for (ptrdiff_t k = 1; k < count; k++)
      values[k * count] =
          values[basis->parent[k] * count] * (shares[1 + basis->axis[k]] - 1.0 / (basis->dim + 1)) * basis->step[k];
  }
  return LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, count, count, lattice->factors, count, lattice->pivots) == 0;
}

/* The point of the cube that has these shares of the chart's vertices. */
static void cube_point(const Cell *cell, const Chart *chart, const double shares[4], double point[3]) {
  double own[4] = {0};
  for (int i = 0; i < cell->node_count; i++)
    for (int k = 0; k < cell->node_count; k++) own[i] += cell->nodes[i] == chart->vertices[k] ? shares[k] : 0;

  double sum = own[0];
  for (int a = 0; a < 3; a++) {
    sum += own[a + 1];
    point[a] = sum > 0 ? own[a + 1] / sum : 0;
  }
}

static void fit_map(const Charts *charts, const Lattice *lattice, int cell, double *map) {
  const Cell *shape = &charts->mesh->cells[cell];
  Chart *chart = &charts->of_cell[cell];
  const int count = charts->map_basis.count;
  for (int i = 0; i < count; i++) {
    double cube[3], point[3], tangents[3][3];
    cube_point(shape, chart, lattice->shares[i], cube);
    cell_map(charts->mesh, shape, cube, point, tangents);
    for (int a = 0; a < 3; a++) map[a * count + i] = point[a] - chart->frame.centre[a];
  }
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', count, 3, lattice->factors, count, lattice->pivots, map, count);

  const Basis *basis = &charts->map_basis;
  for (int c = 0; c < basis->dim; c++)
    for (int a = 0; a < 3; a++)
      for (int k = 0; k < rda_monomial_count(basis->dim, basis->order - 1); k++)
        map[(3 + 3 * c + a) * count + k] = map[a * count + basis->raised[(1 + c) * count + k]];
  chart->map = map;
}

bool charts_init(Charts *charts, const RdaMesh *mesh, const int *ranks, bool covariant, Pool *pool) {
  *charts = (Charts){.mesh = mesh, .of_cell = TAKE(pool, Chart, mesh->cell_count), .covariant = covariant};
  if (pool->failed) return false;
  size_t nonaffine = 0;
  for (int c = 0; c < mesh->cell_count; c++) {
    sort_vertices(&mesh->cells[c], ranks, charts->of_cell[c].vertices);
    set_frame(mesh, &charts->of_cell[c]);
    nonaffine += mesh->cells[c].map != NULL;
  }
  charts->any_nonaffine = nonaffine > 0;
  if (!nonaffine) return true;

  Lattice lattice;
  if (!basis_init(&charts->map_basis, mesh->dim, mesh->map_degree, pool) ||
      !lattice_init(&lattice, &charts->map_basis, pool))
    return false;
  const size_t size = MAP_ROWS * (size_t)charts->map_basis.count;
  double *maps = TAKE(pool, double, nonaffine *size);
  const int threads = blas_single_thread();
  for (int c = 0; maps && c < mesh->cell_count; c++)
    if (mesh->cells[c].map) fit_map(charts, &lattice, c, maps + --nonaffine * size);
  blas_restore(threads);
  return maps;
}

static void place_nonaffine(const Basis *basis, const double *map, const Lanes xi[3], ChartPoints *p) {
  Lanes table[MOST_MAP_TERMS + 3];
  basis_tabulate(basis, &(Frame){.map = {1, 0, 0, 0, 1, 0, 0, 0, 1}},
                 (double *const[]){(double *)&xi[0], (double *)&xi[1], (double *)&xi[2]}, NULL, RDA_LANES,
                 (double *)table);
  dense_multiply(&(Product){MAP_ROWS, RDA_LANES, basis->count, map, (const double *)table, (double *)p, basis->count,
                            RDA_LANES, RDA_LANES, NULL, false});
}

VECTORISED static void place(const Charts *charts, const Chart *chart, const Lanes xi[3], ChartPoints *p) {
  const int dim = charts->mesh->dim;
  if (chart->map) place_nonaffine(&charts->map_basis, chart->map, xi, p);
  else memset(p, 0, sizeof *p);
  if (dim == 2) p->tangents[2][2] += 1;
  for (int c = 0; !chart->map && c < dim; c++)
    for (int a = 0; a < dim; a++) {
      p->tangents[c][a] += chart->edges[3 * c + a];
      p->offset[a] += chart->edges[3 * c + a] * xi[c];
    }

  for (int c = 0; c < 3; c++) {
    const Lanes *s = p->tangents[(c + 1) % 3], *t = p->tangents[(c + 2) % 3];
    for (int a = 0; a < 3; a++) p->normals[c][a] = s[(a + 1) % 3] * t[(a + 2) % 3] - s[(a + 2) % 3] * t[(a + 1) % 3];
  }
  const Lanes *normal = p->normals[0], *tangent = p->tangents[0];
  const Lanes inverse = 1 / (normal[0] * tangent[0] + normal[1] * tangent[1] + normal[2] * tangent[2]);
  for (int k = 0; k < 9; k++) p->normals[k / 3][k % 3] *= inverse;
}

void chart_place(const Charts *charts, int cell, const Lanes xi[3], ChartPoints *points) {
  place(charts, &charts->of_cell[cell], xi, points);
}

/* Notes the extremes of the Jacobian at the points, as shares of that of the straight simplex. */
static void bound_jacobian(const Charts *charts, int cell, const Lanes xi[3], double range[2]) {
  const double *edges = charts->of_cell[cell].edges;
  double area[3], tangents[3][3];
  cross3(area, edges, edges + 3);
  const double straight = dot3(area, edges + 6);

  ChartPoints at;
  chart_place(charts, cell, xi, &at);
  for (int lane = 0; lane < RDA_LANES; lane++) {
    for (int k = 0; k < 9; k++) tangents[k / 3][k % 3] = at.tangents[k / 3][k % 3][lane];
    cross3(area, tangents[0], tangents[1]);
    range[0] = fmin(range[0], dot3(area, tangents[2]) / straight);
    range[1] = fmax(range[1], dot3(area, tangents[2]) / straight);
  }
}

/* On a lattice twice as fine as the map's. */
static bool folds(const Charts *charts, int cell) {
  const int dim = charts->mesh->dim, steps = 2 * charts->map_basis.order;
  double range[2] = {INFINITY, -INFINITY};
  Lanes xi[3] = {0};
  int count = 0;
  for (int k = 0; k <= (dim == 3 ? steps : 0); k++)
    for (int j = 0; j + k <= steps; j++)
      for (int i = 0; i + j + k <= steps; i++) {
        for (int c = 0; c < dim; c++)
          xi[c][count % RDA_LANES] = (double)(c == 0 ? i : c == 1 ? j : k) / steps - 1.0 / (dim + 1);
        if (++count % RDA_LANES == 0) bound_jacobian(charts, cell, xi, range);
      }
  bound_jacobian(charts, cell, xi, range);
  return !(range[0] > LEAST_JACOBIAN * range[1] || range[1] < LEAST_JACOBIAN * range[0]);
}

int charts_find_fold(const Charts *charts) {
  for (int c = 0; c < charts->mesh->cell_count; c++)
    if (charts->of_cell[c].map && folds(charts, c)) return c;
  return -1;
}

/* Returns the length of the step. */
static double step_towards(const Lanes offset[3], const ChartPoints *p, double longest_step, Lanes xi[3]) {
  Lanes step[3] = {0};
  for (int c = 0; c < 3; c++)
    for (int a = 0; a < 3; a++) step[c] += p->normals[c][a] * (offset[a] - p->offset[a]);

  double longest = 0;
  for (int lane = 0; lane < RDA_LANES; lane++) {
    const double length = fabs(step[0][lane]) + fabs(step[1][lane]) + fabs(step[2][lane]);
    for (int c = 0; c < 3; c++) xi[c][lane] += step[c][lane] * (length > longest_step ? longest_step / length : 1);
    if (!(length <= longest)) longest = length;
  }
  return longest;
}

static bool solve_by_newton(const Charts *charts, int cell, const Lanes offset[3], double longest_step, Lanes xi[3],
                            ChartPoints *points) {
  double length = INFINITY;
  for (int step = 0; step < MAX_NEWTON_STEPS && !isnan(length); step++) {
    chart_place(charts, cell, xi, points);
    if (length <= LAST_STEP) return true;
    length = step_towards(offset, points, longest_step, xi);
  }
  return false;
}

static bool is_inside(int dim, const Lanes xi[3]) {
  for (int lane = 0; lane < RDA_LANES; lane++) {
    const double first = -xi[0][lane] - xi[1][lane] - xi[2][lane];
    if (fmin(fmin(first, xi[0][lane]), fmin(xi[1][lane], xi[2][lane])) + 1.0 / (dim + 1) < -EDGE_SLACK) return false;
  }
  return true;
}

/* The straight simplex gives a good start, but in a cell that is strongly non-affine the centre is safer. Across a
 * thin one the steps are long, and must not be cut short. */
void chart_locate(const Charts *charts, int cell, const Lanes offset[3], Lanes xi[3], ChartPoints *points) {
  memset(xi, 0, 3 * sizeof *xi);
  for (int k = 0; k < 9; k++) xi[k / 3] += charts->of_cell[cell].frame.map[k] * offset[k % 3];
  if (solve_by_newton(charts, cell, offset, LONGEST_STEP, xi, points) && is_inside(charts->mesh->dim, xi)) return;

  memset(xi, 0, 3 * sizeof *xi);
  if (solve_by_newton(charts, cell, offset, INFINITY, xi, points) && is_inside(charts->mesh->dim, xi)) return;

  memset(xi, 0, 3 * sizeof *xi);
  if (!solve_by_newton(charts, cell, offset, LONGEST_STEP, xi, points)) xi[0] += NAN;
}

VECTORISED static void turn(const double m[9], int dim, double *x, double *y, double *z, ptrdiff_t length) {
  if (dim == 2) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < length; i++) {
      const double a = x[i], b = y[i];
      x[i] = m[0] * a + m[1] * b;
      y[i] = m[3] * a + m[4] * b;
    }
    return;
  }
#pragma omp simd
  for (ptrdiff_t i = 0; i < length; i++) {
    const double a = x[i], b = y[i], c = z[i];
    x[i] = m[0] * a + m[1] * b + m[2] * c;
    y[i] = m[3] * a + m[4] * b + m[5] * c;
    z[i] = m[6] * a + m[7] * b + m[8] * c;
  }
}

void turn_vectors(int dim, const double matrix[9], bool transposed, double *data, ptrdiff_t length, ptrdiff_t stride) {
  double m[9];
  for (int k = 0; k < 9; k++) m[k] = matrix[transposed ? k % 3 * 3 + k / 3 : k];
  turn(m, dim, data, data + stride, data + (dim - 1) * stride, length);
}
