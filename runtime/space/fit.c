#include "space/fit.h"

#include "common/dense.h"

#include <lapacke.h>

int fit_default_patch(int dim, int order, RdaSelect select) {
  static const int published[2][5] = {{1, 5, 12, 20, 27}, {1, 9, 25, 47, 70}};
  if (select == RDA_SELECT_RINGS && order <= 4) return published[dim - 2][order];
  return order == 0 ? 1 : (int)((dim == 3 ? 1.65 : order == 3 ? 1.8 : 1.5) * rda_monomial_count(dim, order)) + 2;
}

double fit_default_weight(int order, RdaSelect select) {
  return select == RDA_SELECT_RINGS ? 0 : order < 4 ? 2 : order < 6 ? 3 : 4;
}

bool fitter_init(Fitter *fitter, const FitRule *rule, Pool *pool) {
  const size_t count = (size_t)rule->basis->count;
  const size_t capacity = (size_t)padded(imin(MAX_MEMBERS, 8 * imax(rule->patch, (int)count) + 400));
  *fitter = (Fitter){.rule = rule,
                     .capacity = (int)capacity,
                     .weights = TAKE(pool, double, capacity),
                     .table = RESERVE(pool, double, (count + 3) * capacity),
                     .triangle = TAKE(pool, double, count *count),
                     .reflectors = TAKE(pool, double, count),
                     .work = TAKE(pool, double, 64 * count + capacity),
                     .inverse = RESERVE(pool, double, (count + 3) * capacity)};
  for (int a = 0; a < 3; a++) fitter->x[a] = TAKE(pool, double, capacity);
  return gatherer_init(&fitter->gatherer, rule->cloud->graph.count, pool);
}

/* Fills inverse[basis function][member] from a QR factorisation. Member 0, the cell itself, has weight zero there,
 * since its value is met exactly. False if the members do not determine a polynomial. */
static bool invert(Fitter *f, const Frame *frame) {
  const Basis *basis = f->rule->basis;
  const Member *members = f->gatherer.members;
  const int size = f->gatherer.count, n = basis->count - 1;
  const ptrdiff_t stride = padded(size);
  for (int j = 0; j < stride; j++) {
    for (int a = 0; a < 3; a++) f->x[a][j] = f->rule->cloud->centres[members[j < size ? j : 0].cell][a];
    f->weights[j] = j > 0 && j < size ? pow(members[1].distance / members[j].distance, f->rule->weight) : 0;
  }
  basis_tabulate(basis, frame, f->x, f->weights, (int)stride, f->table);
  double *columns = f->table + stride;
  const int work_size = 64 * basis->count;
  if (n > 0)
    LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, size - 1, n, columns + 1, (int)stride, f->reflectors, f->work, work_size);
  for (int k = 0; k < n; k++) {
    double square = 0;
    for (int i = 0; i < n; i++) {
      const double entry = f->triangle[k * n + i] = i <= k ? columns[k * stride + 1 + i] : 0;
      square += entry * entry;
    }
    if (!(fabs(f->triangle[k * n + k]) > 1e-10 * sqrt(square))) return false;
  }
  if (n > 0)
    LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, size - 1, n, n, columns + 1, (int)stride, f->reflectors, f->work, work_size);
  /* Back substitution, a whole row of members at a time. */
  for (int k = n - 1; k >= 0; k--) {
    for (int i = k + 1; i < n; i++) f->work[i] = -f->triangle[i * n + k];
    double *row = columns + k * stride;
    dense_multiply(&(Product){1, (int)stride, n - 1 - k, f->work + k + 1, row + stride, row, 0, stride, 0, NULL, true});
    const double scale = 1 / f->triangle[k * n + k];
    double *result = f->inverse + (k + 1) * stride, own = 0;
    for (int j = 0; j < stride; j++) {
      row[j] *= scale;
      result[j] = row[j] * f->weights[j];
      own -= result[j];
    }
    result[0] = own;
  }
  for (int j = 0; j < stride; j++) f->inverse[j] = j == 0;
  return true;
}

/* The Lebesgue constant, at points around the cell: how much the fit can magnify the values that it is given. */
static double magnification(Fitter *f, int cell, const Frame *frame) {
  const Basis *basis = f->rule->basis;
  const Cloud *cloud = f->rule->cloud;
  const ptrdiff_t stride = padded(f->gatherer.count);
  double variance[3], axes[9];
  const Cell *shape = cloud->mesh ? &cloud->mesh->cells[cell] : NULL;
  const int points = shape ? imin(shape->node_count, RDA_LANES) : 2 * cloud->dim;
  if (!shape) principal_axes(cloud->dim, cloud->inertia[cell], variance, axes);
  for (int i = 0; i < RDA_LANES; i++) {
    const int k = i % points;
    for (int a = 0; a < 3; a++)
      f->x[a][i] = shape ? cloud->mesh->nodes[shape->nodes[k * shape->node_count / points]][a]
                         : cloud->centres[cell][a] + (k % 2 ? 2 : -2) * sqrt(variance[k / 2]) * axes[k / 2 * 3 + a];
  }
  basis_tabulate(basis, frame, f->x, NULL, RDA_LANES, f->table);
  dense_transpose(basis->count, RDA_LANES, f->table, RDA_LANES, f->work, basis->count);
  double most = 0;
  for (ptrdiff_t i = 0; i < points; i++) {
    dense_multiply(&(Product){1, (int)stride, basis->count, f->work + i * basis->count, f->inverse, f->table, 0, stride,
                              0, NULL, false});
    double sum = 0;
    for (int j = 0; j < stride; j++) sum += fabs(f->table[j]);
    most = sum <= most ? most : sum;
  }
  return isfinite(most) ? most : INFINITY;
}

static double try_patch(Fitter *f, int cell, const Frame *frame, int wanted) {
  const FitRule *rule = f->rule;
  if (rule->cells_of_vertex) gather_rings(&f->gatherer, rule->cloud->mesh, rule->cells_of_vertex, cell, wanted);
  else gather_nearest(&f->gatherer, rule->cloud, cell, wanted);
  f->gatherer.count = imin(f->gatherer.count, f->capacity);
  return f->gatherer.count >= rule->basis->count && invert(f, frame) ? magnification(f, cell, frame) : INFINITY;
}

static bool keep_patch(const Fitter *f, Pool *keep, Patch *patch) {
  const int size = f->gatherer.count, count = f->rule->basis->count;
  double *fit = TAKE(keep, double, size *count + size / 2 + 1);
  if (!fit) return false;
  int *nodes = (int *)(fit + (ptrdiff_t)size * count);
  const Member *members = f->gatherer.members;
  for (int j = 0; j < size; j++) {
    int place = 0;
    for (int i = 0; i < size; i++) place += members[i].cell < members[j].cell;
    nodes[place] = members[j].cell;
    for (int k = 0; k < count; k++) fit[place * count + k] = f->inverse[k * padded(size) + j];
  }
  *patch = (Patch){size, nodes, fit};
  return true;
}

bool fitter_run(Fitter *fitter, int cell, Pool *keep, Patch *patch) {
  const FitRule *rule = fitter->rule;
  const Basis *basis = rule->basis;
  const Frame frame = basis_frame(basis, rule->cloud->centres[cell], rule->cloud->inertia[cell]);
  /* Even the best patch of a cell in a corner extrapolates, and more so at a higher order. */
  const double typical = 4 * pow(1.8, basis->order);
  const double usable = rule->cells_of_vertex ? 1e6 : 10 * typical, good = rule->cells_of_vertex ? usable : typical;
  const int most = imax(rule->patch, 3 * fit_default_patch(basis->dim, basis->order, RDA_SELECT_NEAREST));
  double best = INFINITY;
  int best_wanted = 0, last_wanted = 0;
  for (int wanted = imax(rule->patch, basis->count); wanted <= most && best > good;) {
    const double quality = try_patch(fitter, cell, &frame, last_wanted = wanted);
    if (quality < 0.9 * best) {
      best = quality;
      best_wanted = wanted;
    }
    if (fitter->gatherer.count < wanted) break;
    wanted = imax(fitter->gatherer.count + 1, wanted + wanted / 6);
  }
  *patch = (Patch){0};
  if (best > usable) return false;
  if (last_wanted != best_wanted) try_patch(fitter, cell, &frame, best_wanted);
  return keep_patch(fitter, keep, patch);
}
