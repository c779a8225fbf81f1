/* Fits a cell's polynomial to a patch by constrained least squares, as Li, Liu and Zhao do, but with weights:
 *
 *     p minimises  sum_j w_j^2 (p(x_j) - u_j)^2  with  p(x_0) = u_0,  where  w_j = (|x_1 - x_0| / |x_j - x_0|)^weight.
 *
 * A fit is judged by how much it can magnify the values that it is given, and a patch grows until that is small. */
#include "space/reconstructed/fit.h"

#include "common/dense.h"
#include "space/kind.h"

#include <assert.h>
#include <omp.h>

/* A monomial is lost in round-off if the earlier ones leave less than this share of it at the members. */
static const double LEAST_INDEPENDENCE = 1e-10;

/* Even the best patch of a cell in a corner extrapolates, and more so at a higher order. Its magnification is about
 * TYPICAL_MAGNIFICATION * GROWTH_WITH_ORDER^order, and a cell is better kept full at USABLE_EXCESS times that. */
static const double TYPICAL_MAGNIFICATION = 4, GROWTH_WITH_ORDER = 1.8, USABLE_EXCESS = 10;
static const double RING_MAGNIFICATION = 1e6; /* the published scheme takes any fit that is not degenerate */
static const double WORTHWHILE_GAIN = 0.9;    /* a larger patch costs nonzeros, so it must be this much better */

/* A patch grows by a sixth at a time, up to three times the default. */
enum { GROWTH_DIVISOR = 6, MOST_GROWTH = 3 };
/* Ties and whole rings overshoot the wanted size. There is room for this many times that size, and so many more. */
enum { OVERSHOOT = 8, SPARE_MEMBERS = 400 };

/* The sizes of the paper for rings, and else a multiple of the number of coefficients. */
static int default_patch(int dim, int order, RdaSelect select) {
  static const int published[2][5] = {{1, 5, 12, 20, 27}, {1, 9, 25, 47, 70}};
  if (select == RDA_SELECT_RINGS && order <= 4) return published[dim - 2][order];
  return order == 0 ? 1 : (int)((dim == 3 ? 1.65 : order == 3 ? 1.8 : 1.5) * rda_monomial_count(dim, order)) + 2;
}

FitRule fit_default_rule(const Basis *basis, const Cloud *cloud, RdaSelect select) {
  const int order = basis->order;
  const double weight = select == RDA_SELECT_RINGS ? 0 : order < 4 ? 2 : order < 6 ? 3 : 4;
  return (FitRule){basis, cloud, NULL, default_patch(basis->dim, order, select), weight};
}

bool fitter_init(Fitter *fitter, const FitRule *rule, Pool *pool) {
  const size_t count = (size_t)rule->basis->count;
  const int capacity = padded(imin(MAX_MEMBERS, OVERSHOOT * imax(rule->patch, (int)count) + SPARE_MEMBERS));
  *fitter = (Fitter){.rule = rule,
                     .capacity = capacity,
                     .weights = TAKE(pool, double, capacity),
                     .table = RESERVE(pool, double, basis_table_size(rule->basis, capacity)),
                     .triangle = TAKE(pool, double, count *count),
                     .work = TAKE(pool, double, RDA_LANES *count + capacity),
                     .inverse = RESERVE(pool, double, basis_table_size(rule->basis, capacity))};
  for (int a = 0; a < 3; a++) fitter->x[a] = TAKE(pool, double, capacity);
  return gatherer_init(&fitter->gatherer, rule->cloud->graph.count, pool);
}

static double power_of(double x, double power) {
  return power == 2 ? x * x : power == 3 ? x * x * x : power == 4 ? x * x * x * x : pow(x, power);
}

static inline __attribute__((always_inline)) double long_dot(const double *x, const double *y, ptrdiff_t count) {
  double sums[RDA_LANES] = {0};
  for (ptrdiff_t j = 0; j < count; j += RDA_LANES) {
#pragma omp simd
    for (int lane = 0; lane < RDA_LANES; lane++) sums[lane] += x[j + lane] * y[j + lane];
  }
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/* Turns the rows into those of Q, with triangle[k][i] = R_ik, by Gram and Schmidt's process. Done twice, that is as
 * accurate as Householder's (Giraud, Langou and Rozloznik, 2005), and at these sizes far quicker than LAPACK. */
VECTORISED static bool orthonormalise(int count, ptrdiff_t length, double *rows, double *triangle, double *shares) {
  for (ptrdiff_t k = 0; k < count; k++) {
    double *row = rows + k * length, *of_row = memset(triangle + k * count, 0, (size_t)count * sizeof *triangle);
    const double square = long_dot(row, row, length);
    for (int pass = 0; pass < 2; pass++) {
      for (int i = 0; i < k; i++) of_row[i] -= shares[i] = -long_dot(rows + i * length, row, length);
      dense_multiply(&(Product){1, (int)length, (int)k, shares, rows, row, 0, length, 0, NULL, true});
    }
    of_row[k] = sqrt(long_dot(row, row, length));
    if (!(of_row[k] > LEAST_INDEPENDENCE * sqrt(square))) return false;
    const double scale = 1 / of_row[k];
    for (ptrdiff_t j = 0; j < length; j++) row[j] *= scale;
  }
  return true;
}

/* Fills inverse[basis function][member] from a QR factorisation. Member 0, the cell itself, has weight zero there,
 * since its value is met exactly. False if the members do not determine a polynomial. */
static bool invert(Fitter *f, const Frame *frame) {
  const Basis *basis = f->rule->basis;
  const Member *members = f->gatherer.members;
  const int size = f->gatherer.count, n = basis->count - 1;
  const ptrdiff_t stride = padded(size);
  assert(size >= basis->count && stride <= f->capacity);
  for (int j = 0; j < stride; j++) {
    double centre[3];
    member_centre(f->rule->cloud, &members[j < size ? j : 0], centre);
    for (int a = 0; a < 3; a++) f->x[a][j] = centre[a];
    f->weights[j] = j > 0 && j < size ? power_of(members[1].distance / members[j].distance, f->rule->weight) : 0;
  }
  basis_tabulate(basis, frame, f->x, f->weights, (int)stride, f->table);

  double *columns = f->table + stride;
  if (!orthonormalise(n, stride, columns, f->triangle, f->work)) return false;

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

/* Leaves the fit in the fitter, and returns its magnification. */
static double try_patch(Fitter *f, int cell, const Frame *frame, int wanted) {
  const FitRule *rule = f->rule;
  if (rule->cells_of_vertex) gather_rings(&f->gatherer, rule->cloud->mesh, rule->cells_of_vertex, cell, wanted);
  else gather_nearest(&f->gatherer, rule->cloud, cell, wanted);
  f->gatherer.count = imin(f->gatherer.count, f->capacity);
  return f->gatherer.count >= rule->basis->count && invert(f, frame) ? magnification(f, cell, frame) : INFINITY;
}

int copies_compare(int cell, Shift shift, int other_cell, Shift other_shift) {
  const int order = memcmp(&shift, &other_shift, sizeof shift);
  return order ? order : cell - other_cell;
}

/* Copies the fit at hand, with its cells put in order. */
static Fit keep_fit(const Fitter *f, Pool *keep) {
  const int size = f->gatherer.count, count = f->rule->basis->count;
  double *weights = TAKE(keep, double, size *count + size / 2 + 1); /* one block, with the cells at its end */
  Shift *shifts = f->gatherer.copy_count ? TAKE(keep, Shift, size) : NULL;
  if (keep->failed) return (Fit){0};
  int *cells = (int *)(weights + (ptrdiff_t)size * count);

  const Member *members = f->gatherer.members;
  for (int j = 0; j < size; j++) {
    int place = 0;
    for (int i = 0; i < size; i++)
      place += shifts ? copies_compare(members[i].cell, members[i].shift, members[j].cell, members[j].shift) < 0
                      : members[i].cell < members[j].cell;
    if (shifts) shifts[place] = members[j].shift;
    cells[place] = members[j].cell;
    for (int k = 0; k < count; k++) weights[place * count + k] = f->inverse[k * padded(size) + j];
  }
  return (Fit){size, cells, shifts, weights};
}

Fit fitter_run(Fitter *fitter, int cell, Pool *keep) {
  const FitRule *rule = fitter->rule;
  const Basis *basis = rule->basis;
  const Frame frame = basis_frame(basis, rule->cloud->centres[cell], rule->cloud->inertia[cell]);
  const double typical = TYPICAL_MAGNIFICATION * pow(GROWTH_WITH_ORDER, basis->order),
               usable = rule->cells_of_vertex ? RING_MAGNIFICATION : USABLE_EXCESS * typical,
               good = rule->cells_of_vertex ? usable : typical;
  const int most = imax(rule->patch, MOST_GROWTH * default_patch(basis->dim, basis->order, RDA_SELECT_NEAREST));

  double best = INFINITY;
  int best_wanted = 0, last_wanted = 0;
  for (int wanted = imax(rule->patch, basis->count); wanted <= most && best > good;) {
    const double magnified = try_patch(fitter, cell, &frame, last_wanted = wanted);
    if (magnified < WORTHWHILE_GAIN * best) {
      best = magnified;
      best_wanted = wanted;
    }
    if (fitter->gatherer.count < wanted) break; /* no more cells are in reach */
    wanted = imax(fitter->gatherer.count + 1, wanted + wanted / GROWTH_DIVISOR);
  }

  if (best > usable) return (Fit){0};
  if (last_wanted != best_wanted) try_patch(fitter, cell, &frame, best_wanted);
  return keep_fit(fitter, keep);
}

bool fit_store_init(FitStore *store, Pool *pool) {
  store->pools = TAKE(pool, Pool, omp_get_max_threads());
  store->count = store->pools ? omp_get_max_threads() : 0;
  return store->pools;
}

void fit_store_free(FitStore *store) {
  for (int i = 0; i < store->count; i++) pool_free(&store->pools[i]);
}

bool fit_cells(const FitRule *rule, const IntList *cells, FitStore *store, Fit *fits) {
  bool ok = true;
#pragma omp parallel num_threads(store->count) reduction(&& : ok)
  {
    Pool scratch = {0}, *keep = &store->pools[omp_get_thread_num()];
    Fitter fitter;
    const bool ready = fitter_init(&fitter, rule, &scratch);
#pragma omp for schedule(dynamic, 16)
    for (size_t i = 0; i < cells->count; i++)
      if (ready) fits[cells->items[i]] = fitter_run(&fitter, cells->items[i], keep);
    ok = ready && !keep->failed;
    pool_free(&scratch);
  }
  return ok && !cells->failed;
}
