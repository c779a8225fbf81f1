/* Cells are measured by the covariance of their points. On a stretched one a residual counts with the length along
 * which the error varies, after G. Kunert. The way that the field varies stands in for that: the longer of the lengths
 * that its gradient and its curvature give at the barycentre. */
#include "model/stretch.h"

#include "model/programs.h"

#include <math.h>
#include <string.h>

static const double ROUND_SPREAD = 0.3; /* at most that of a round cell's points along one axis, for a measure of 1 */

/* The measure of a round cell with that variance. */
static double round_measure(int dim, double variance) {
  const double side = sqrt(variance) / (ROUND_SPREAD * M_SQRT2);
  return side * side * (dim == 3 ? side : 1);
}

static bool is_stretched(const Model *m, int cell, double measure) {
  const double *inertia = rda_mesh_cell_inertia(m->mesh, cell);
  return round_measure(m->info.dim, inertia[0] + inertia[4] + inertia[8]) > 4 * (m->info.dim - 1) * measure;
}

/* As [cell][part][axis], or with `twice` [cell][part][axis][axis]. */
static const double *derivatives_of(Model *m, const Unknown *u, bool twice) {
  Algebra *a = m->algebra;
  const Exprs parts = stored_parts(a, &m->symbols->slots.items[u->slot], unknown_value(a, u, LEAF_FIELD).items);
  const int dim = m->info.dim, each = twice ? dim * dim : dim, count = parts.count * each;
  Expr **slopes = NEW(m->context, Expr *, count);
  for (int i = 0; i < count; i++) {
    slopes[i] = expr_derive(a, parts.items[i / each], i % dim);
    if (twice) slopes[i] = expr_derive(a, slopes[i], i / dim % dim);
  }
  Program program = program_compile(m, "slopes", slopes, count);
  double *values = NEW(m->scratch, double, (size_t)count * m->info.cell_count);
  program_sample_centres(m, &program, values);
  return values;
}

/* The product of two vectors through the inertia. */
static double spread(const double *inertia, const double *x, const double *y, int dim) {
  double sum = 0;
  for (int a = 0; a < dim; a++)
    for (int b = 0; b < dim; b++) sum += x[a] * inertia[3 * a + b] * y[b];
  return sum;
}

static double variance_along(const double *inertia, const double *gradients, int parts, int dim) {
  double variance = 0, square = 0;
  for (const double *g = gradients; g < gradients + (ptrdiff_t)parts * dim; g += dim) {
    variance += spread(inertia, g, g, dim);
    for (int a = 0; a < dim; a++) square += g[a] * g[a];
  }
  return square > 0 ? fmax(0, variance) / square : 0;
}

/* The same for the change of the gradient within the cell, whose covariance is H*inertia*H. */
static double variance_of_bend(const double *inertia, const double *hessians, int parts, int dim) {
  double variance = 0, square = 0;
  for (const double *h = hessians; h < hessians + (ptrdiff_t)parts * dim * dim; h += (ptrdiff_t)dim * dim)
    for (ptrdiff_t a = 0; a < dim; a++)
      for (ptrdiff_t b = 0; b < dim; b++) {
        const double covariance = spread(inertia, h + a * dim, h + b * dim, dim);
        variance += inertia[3 * a + b] * covariance;
        if (a == b) square += covariance;
      }
  return square > 0 ? fmax(0, variance) / square : 0;
}

/* An error along the cell shows in the jumps of dg, so there a cell is never longer than it looks. The gradients of
 * edge elements have errors of their own, and order 1 has no curvature to go by, so there it is never shorter. */
static double within_limits(const Unknown *u, double felt, double measure) {
  if (felt == 0) return measure;
  if (u->options.order < 2) return !traits(u->family)->is_conforming ? measure : fmax(felt, measure);
  if (traits(u->family)->is_continuous) return felt;
  return !traits(u->family)->is_conforming ? fmin(felt, measure) : fmax(felt, measure);
}

const double *felt_measures(Model *m, const Unknown *u) {
  const int dim = m->info.dim, parts = stored_count(&m->symbols->slots.items[u->slot]);
  double *measures = NEW(m->scratch, double, m->info.cell_count);
  const double *gradients = NULL, *hessians = NULL;
  for (int c = 0; c < m->info.cell_count; c++) {
    measures[c] = rda_mesh_cell_measure(m->mesh, c);
    if (is_fitted(u) || !is_stretched(m, c, measures[c])) continue;
    if (!gradients) gradients = derivatives_of(m, u, false);
    if (!hessians && u->options.order > 1 && !traits(u->family)->holds_gradients) hessians = derivatives_of(m, u, true);

    const double *inertia = rda_mesh_cell_inertia(m->mesh, c);
    const size_t first = (size_t)c * parts * dim;
    const double variance = fmax(variance_along(inertia, gradients + first, parts, dim),
                                 hessians ? variance_of_bend(inertia, hessians + first * dim, parts, dim) : 0);
    measures[c] = within_limits(u, round_measure(dim, variance), measures[c]);
  }
  return measures;
}

typedef double Covariance[9];

/* Each cell's, in the mean with its neighbours'. */
static Covariance *smoothed(Model *m, Covariance *own) {
  Covariance *sums = allocate(m->scratch, (size_t)m->info.cell_count, sizeof *sums);
  memcpy(sums, own, (size_t)m->info.cell_count * sizeof *sums);
  for (int f = 0; f < m->info.face_count; f++) {
    const RdaFaceInfo face = rda_mesh_face(m->mesh, f);
    for (int side = 0; face.cells[1] >= 0 && side < 2; side++)
      for (int k = 0; k < 9; k++) sums[face.cells[side]][k] += own[face.cells[!side]][k];
  }
  return sums;
}

/* The trace times that of the inverse, which for axes in the ratio a : 1 : 1 is (a^2 + dim - 1)(a^-2 + dim - 1). */
static double anisotropy(const Covariance c, int dim) {
  const double xy = c[0] * c[4] - c[1] * c[1], yz = c[4] * c[8] - c[5] * c[5], zx = c[0] * c[8] - c[2] * c[2];
  if (dim == 2) return pow(c[0] + c[4], 2) / fabs(xy);
  const double determinant = c[0] * yz - c[1] * (c[1] * c[8] - c[5] * c[2]) + c[2] * (c[1] * c[5] - c[4] * c[2]);
  return (c[0] + c[4] + c[8]) * fabs((xy + yz + zx) / determinant);
}

const double *stretched_cells(Model *m) {
  static const double ASPECT = 3.2; /* the halves of a square have 1.7, and those of a rectangle of 2 by 1 have 2.5 */
  const int dim = m->info.dim;
  Covariance *own = allocate(m->scratch, (size_t)m->info.cell_count, sizeof *own);
  for (int c = 0; c < m->info.cell_count; c++) memcpy(own[c], rda_mesh_cell_inertia(m->mesh, c), sizeof *own);

  Covariance *around = smoothed(m, smoothed(m, own));
  double *marks = NEW(m->scratch, double, m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++)
    marks[c] = anisotropy(around[c], dim) > (ASPECT * ASPECT + dim - 1) * (1 / (ASPECT * ASPECT) + dim - 1);
  return marks;
}
