/* How far a curved cell is from a straight one, and how many degrees that adds to a polynomial on it.
 *
 * Along a line of the reference cell, with t from -1 to 1, the map is at most t + b2 t^2 + b3 t^3 + ..., in units of
 * the cell's own extent. The terms of a polynomial of degree d are then bounded by those of the d-th power of that, and
 * a Gauss rule errs on t^k by about 2^-k. So the rule stops where those terms are lost in round-off, which on a gently
 * bent cell is long before the degree that would be exact. */
#include "mesh/bending.h"

#include "mesh/map.h"

#include <float.h>

static const double NEGLIGIBLE = 1e-14;
enum { MOST_ADDED_DEGREES = 80 };

/* Row a measures along a principal axis of the vertices, in which they reach about 1 from their middle. */
static void find_metric(const RdaMesh *mesh, const Cell *cell, double axes[9]) {
  double middle[3] = {0}, covariance[9] = {0}, variances[3], offset[3];
  for (int k = 0; k < cell->node_count; k++) {
    subtract3(offset, mesh->nodes[cell->nodes[k]], mesh->nodes[cell->nodes[0]]);
    add_scaled3(middle, 1.0 / cell->node_count, offset);
  }
  for (int k = 0; k < cell->node_count; k++) {
    subtract3(offset, mesh->nodes[cell->nodes[k]], mesh->nodes[cell->nodes[0]]);
    add_scaled3(offset, -1, middle);
    for (size_t a = 0; a < 3; a++) add_scaled3(covariance + 3 * a, offset[a] / cell->node_count, offset);
  }

  memset(axes, 0, 9 * sizeof *axes);
  principal_axes(mesh->dim, covariance, variances, axes);
  const double reach = cell_is_simplex(cell) ? sqrt((mesh->dim + 1) / 2.0) : 1;
  for (int k = 0; k < 3 * mesh->dim; k++)
    axes[k] /= reach * sqrt(fmax(variances[k / 3], DBL_EPSILON * cell->diameter * cell->diameter));
}

/* The k-th differences of the points on one line give its term of degree k. */
static void bend_line(const RdaMesh *mesh, const Cell *cell, const double metric[9], int first, int stride,
                      float bends[MAP_BENDS]) {
  const int p = mesh->map_degree;
  double differences[MAP_SIDE][3], scale = 1,
                                   noise = 8 * DBL_EPSILON * (cell->diameter + norm3(mesh->nodes[cell->nodes[0]]));
  for (int i = 0; i <= p; i++) copy3(differences[i], cell->map + 3 * (size_t)(first + i * stride));

  for (int k = 1; k <= p; k++) {
    scale *= p / 2.0 / k;
    noise *= 2;
    for (int i = 0; i <= p - k; i++) {
      subtract3(differences[i], differences[i + 1], differences[i]);
      if (k == 1 || norm3(differences[i]) <= noise) continue;
      const double own[3] = {dot3(metric, differences[i]), dot3(metric + 3, differences[i]),
                             dot3(metric + 6, differences[i])};
      bends[k - 2] = fmaxf(bends[k - 2], (float)(scale * norm3(own)));
    }
  }
}

/* Over the lines of the whole lattice, or of one side of it. */
static void bend_lines(const RdaMesh *mesh, const Cell *cell, int side, float bends[MAP_BENDS]) {
  const int n = mesh->map_degree + 1, strides[] = {1, n, n * n, n * n * n};
  double metric[9];
  find_metric(mesh, cell, metric);
  memset(bends, 0, MAP_BENDS * sizeof *bends);
  for (int point = 0; point < strides[mesh->dim]; point++) {
    if (side >= 0 && point / strides[side / 2] % n != side % 2 * (n - 1)) continue;
    for (int a = 0; a < mesh->dim; a++)
      if (point / strides[a] % n == 0 && (side < 0 || a != side / 2))
        bend_line(mesh, cell, metric, point, strides[a], bends);
  }
}

bool map_is_straight(const RdaMesh *mesh, const Cell *cell) {
  const double *origin = mesh->nodes[cell->nodes[0]];
  double diameter = 0;
  for (int k = 1; k < cell->node_count; k++) diameter = fmax(diameter, distance3(origin, mesh->nodes[cell->nodes[k]]));
  const int p = mesh->map_degree, n = p + 1;
  for (int i = 0; i < n * n * (mesh->dim == 3 ? n : 1); i++) {
    const int at[3] = {i % n, i / n % n, i / (n * n)};
    double point[3] = {0}, edge[3];
    for (int corner = 1; corner < 1 << mesh->dim; corner++) {
      double share = 1;
      for (int a = 0; a < mesh->dim; a++) share *= (double)(corner >> a & 1 ? at[a] : p - at[a]) / p;
      subtract3(edge, mesh->nodes[cell->nodes[shape_corner(cell->shape, corner)]], origin);
      add_scaled3(point, share, edge);
    }
    add_scaled3(point, 1, origin);

    if (!(distance3(point, cell->map + 3 * (size_t)i) <= 1e-13 * diameter + 4e-15 * norm3(point))) return false;
  }
  return true;
}

void cell_find_bends(const RdaMesh *mesh, Cell *cell) { bend_lines(mesh, cell, -1, cell->bends); }

bool side_is_bent(const RdaMesh *mesh, const Cell *cell, int side) {
  float bends[MAP_BENDS];
  bend_lines(mesh, cell, side, bends);
  for (int k = 0; k < MAP_BENDS; k++)
    if (bends[k] > 0) return true;
  return false;
}

/* The terms of the power come from J. C. P. Miller's recurrence. The Jacobian counts as two factors an axis, since its
 * own are slopes. */
int degree_when_bent(const RdaMesh *mesh, const Cell *cell, int degree) {
  const int bends = mesh->map_degree - 1, power = degree + 2 * mesh->dim,
            most = imin((degree + mesh->dim) * bends, MOST_ADDED_DEGREES);
  double terms[MOST_ADDED_DEGREES + 1];
  terms[0] = ldexp(1, -degree);
  int added = 0;
  for (int n = 1; n <= most && n <= added + bends; n++) {
    double sum = 0, half = 1;
    for (int k = 1; k <= imin(n, bends); k++)
      sum += (k * (power + 1) - n) * cell->bends[k - 1] * (half /= 2) * terms[n - k];
    terms[n] = sum / n;
    if (terms[n] > NEGLIGIBLE) added = n;
  }
  return degree + added;
}
