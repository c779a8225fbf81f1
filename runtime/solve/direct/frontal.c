/* A multifrontal LU factorisation for small fronts, on which the libraries spend several times as long in calling the
 * BLAS as on arithmetic. A pivot is sought only among the columns of its own front, so the plan never changes. Where
 * none is large enough, the matrix counts as singular, and is left to a library. */
#include "solve/direct/factors.h"

#include "common/dense.h"
#include "solve/direct/fronts.h"

enum { PANEL = 2 * RDA_LANES };           /* pivots that update the rest of their front in one product */
static const double DIAGONAL_SHARE = 0.1; /* of the best pivot, from which the one on the diagonal will do */

/* The factors of one front. Row j of each has the front's padded width, and is zero up to place j. */
typedef struct {
  double *lower;    /* the columns of L */
  double *upper;    /* the rows of U, over their pivots */
  double *inverses; /* of the pivots */
  int *columns;     /* of the matrix, that the pivots are in */
  double *border;   /* what is left for the parent, until that takes and frees it */
} FrontFactors;

typedef struct {
  Factors base;
  Pool pool;
  const int64_t *order;
  FrontPlan plan;
  FrontFactors *factors;
  double *dense, *panel; /* room for the widest front, and for its panel of L by rows */
} Frontal;

static inline ptrdiff_t lanes_below(ptrdiff_t place) { return place / RDA_LANES * RDA_LANES; }

static inline void subtract_multiple(double *restrict y, double factor, const double *restrict x, ptrdiff_t first,
                                     ptrdiff_t end) {
  for (ptrdiff_t i = first; i < end; i += RDA_LANES)
#pragma omp simd
    for (int lane = 0; lane < RDA_LANES; lane++) y[i + lane] -= factor * x[i + lane];
}

static bool prepare(Frontal *f, const Rows *rows) {
  if (!front_plan_build(rows, f->order, &f->pool, &f->plan)) return false;
  const FrontPlan *plan = &f->plan;
  size_t total = 0;
  for (const Front *front = plan->fronts; front < plan->fronts + plan->count; front++)
    total += (size_t)front->pivot_count * padded(front->size);

  double *lower = RESERVE(&f->pool, double, total), *upper = RESERVE(&f->pool, double, total),
         *inverses = RESERVE(&f->pool, double, rows->size);
  int *columns = RESERVE(&f->pool, int, rows->size);
  f->dense = RESERVE(&f->pool, double, (size_t)plan->widest *padded(plan->widest));
  f->panel = RESERVE(&f->pool, double, (size_t)plan->widest *PANEL);
  f->factors = TAKE(&f->pool, FrontFactors, plan->count);
  if (f->pool.failed) return false;

  for (size_t k = 0, used = 0; k < (size_t)plan->count; k++) {
    const Front *front = &plan->fronts[k];
    f->factors[k] =
        (FrontFactors){lower + used, upper + used, inverses + front->first_pivot, columns + front->first_pivot, NULL};
    used += (size_t)front->pivot_count * padded(front->size);
  }
  return true;
}

/* ---- Factorising ---- */

VECTORISED static void assemble_front(Frontal *f, const Front *front, const double *values) {
  const FrontPlan *plan = &f->plan;
  const ptrdiff_t width = padded(front->size);
  memset(f->dense, 0, (size_t)(front->size * width) * sizeof *f->dense);
  const int *first = plan->first_entry + front->first_pivot;
  for (const FrontEntry *e = plan->entries + first[0]; e < plan->entries + first[front->pivot_count]; e++)
    f->dense[e->row * width + e->column] = values[e->source];

  for (int c = front->first_child; c != NO_FRONT; c = plan->fronts[c].sibling) {
    const Front *child = &plan->fronts[c];
    const int size = child->size - child->pivot_count, *places = plan->places + child->start + child->pivot_count;
    const double *from = f->factors[c].border;
    for (int i = 0; i < size; i++, from += size) {
      double *row = f->dense + places[i] * width;
      for (int j = 0; j < size; j++) row[places[j]] += from[j];
    }
    free(f->factors[c].border);
    f->factors[c].border = NULL;
  }
}

/* The column for the pivot of row j, or -1 if even the best is less than `least` times the row's largest entry. */
static inline int choose_pivot(const Front *front, const double *row, int j, double least) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (int i = j; i < front->size; i++) largest = fabs(row[i]) > largest ? fabs(row[i]) : largest;
  if (fabs(row[j]) > DIAGONAL_SHARE * largest) return j;

  int best = j;
  for (int i = j + 1; i < front->pivot_count; i++)
    if (fabs(row[i]) > fabs(row[best])) best = i;
  return fabs(row[best]) > least * largest ? best : -1;
}

static void swap_columns(double *rows, int count, ptrdiff_t width, int a, int b) {
  for (double *row = rows; row < rows + count * width; row += width) {
    const double value = row[a];
    row[a] = row[b];
    row[b] = value;
  }
}

/* Makes row j of U and column j of L, from a front that lacks the updates of the pivots since `first`. */
VECTORISED static bool eliminate(const Frontal *f, const Front *front, const FrontFactors *own, int first, int j,
                                 double least_pivot) {
  const ptrdiff_t width = padded(front->size), from = lanes_below(j);
  double *upper = own->upper + j * width, *lower = own->lower + j * width;
  memcpy(upper, f->dense + j * width, (size_t)width * sizeof *upper);
  for (ptrdiff_t q = first; q < j; q++)
    subtract_multiple(upper, own->lower[q * width + j], own->upper + q * width, from, width);

  const int pivot = choose_pivot(front, upper, j, least_pivot);
  if (pivot < 0) return false;
  if (pivot != j) {
    swap_columns(own->upper, j + 1, width, j, pivot);
    swap_columns(f->dense + (j + 1) * width, front->size - j - 1, width, j, pivot);
    const int column = own->columns[j];
    own->columns[j] = own->columns[pivot];
    own->columns[pivot] = column;
  }
  const double inverse = own->inverses[j] = 1 / upper[j];
#pragma omp simd
  for (ptrdiff_t i = from; i < width; i++) upper[i] = i > j ? inverse * upper[i] : 0;

  for (ptrdiff_t i = from; i < width; i++) lower[i] = i < front->size ? f->dense[i * width + j] : 0;
  for (ptrdiff_t q = first; q < j; q++)
    subtract_multiple(lower, own->upper[q * width + j], own->lower + q * width, from, width);
  for (ptrdiff_t i = from; i <= j; i++) lower[i] = 0;
  return true;
}

/* Subtracts what the pivots from `first` to before `end` add to the rest of the front. */
static void update_rest(const Frontal *f, const Front *front, const FrontFactors *own, int first, int end) {
  const ptrdiff_t width = padded(front->size), from = lanes_below(end);
  const int rows = front->size - end, depth = end - first;
  for (ptrdiff_t q = 0; q < depth; q++)
    for (ptrdiff_t i = 0; i < rows; i++) f->panel[i * PANEL + q] = -own->lower[(first + q) * width + end + i];
  dense_multiply(&(Product){rows, (int)(width - from), depth, f->panel, own->upper + first * width + from,
                            f->dense + end * width + from, PANEL, width, width, NULL, true});
}

static bool factorise_front(Frontal *f, int index, const double *values, double least_pivot, RdaError *error) {
  const Front *front = &f->plan.fronts[index];
  FrontFactors *own = &f->factors[index];
  const int pivots = front->pivot_count;
  assemble_front(f, front, values);
  memcpy(own->columns, f->plan.rows + front->start, (size_t)pivots * sizeof *own->columns);

  for (int first = 0; first < pivots; first += PANEL) {
    const int end = imin(first + PANEL, pivots);
    for (int j = first; j < end; j++)
      if (!eliminate(f, front, own, first, j, least_pivot)) return FAIL_SINGULAR(error);
    if (end < front->size) update_rest(f, front, own, first, end);
  }

  const size_t size = (size_t)(front->size - pivots), width = (size_t)padded(front->size);
  if (size == 0) return true;
  own->border = malloc(size * size * sizeof *own->border);
  if (!own->border) return FAIL_MEMORY(error);
  for (size_t i = 0; i < size; i++)
    memcpy(own->border + i * size, f->dense + (pivots + i) * width + pivots, size * sizeof *own->border);
  return true;
}

static bool factorise(Factors *self, const Rows *rows, double least_pivot, RdaError *error) {
  Frontal *f = (Frontal *)self;
  bool ok = f->factors || prepare(f, rows) || FAIL_MEMORY(error);
  for (int k = 0; ok && k < f->plan.count; k++) ok = factorise_front(f, k, rows->values, least_pivot, error);

  for (int k = 0; !ok && f->factors && k < f->plan.count; k++) {
    free(f->factors[k].border);
    f->factors[k].border = NULL;
  }
  return ok;
}

/* ---- Solving ---- */

VECTORISED static void go_forward(const Frontal *f, int index, double *vector) {
  const Front *front = &f->plan.fronts[index];
  const FrontFactors *own = &f->factors[index];
  const int *rows = f->plan.rows + front->start;
  const ptrdiff_t width = padded(front->size);
  double *local = f->dense;
  for (ptrdiff_t i = 0; i < width; i++) local[i] = i < front->size ? vector[rows[i]] : 0;

  for (ptrdiff_t j = 0; j < front->pivot_count; j++) {
    const double value = vector[rows[j]] = local[j] * own->inverses[j];
    subtract_multiple(local, value, own->lower + j * width, lanes_below(j), width);
  }
  for (ptrdiff_t i = front->pivot_count; i < front->size; i++) vector[rows[i]] = local[i];
}

VECTORISED static void go_back(const Frontal *f, int index, double *vector) {
  const Front *front = &f->plan.fronts[index];
  const FrontFactors *own = &f->factors[index];
  const int *rows = f->plan.rows + front->start;
  const ptrdiff_t width = padded(front->size);
  double *local = f->dense;
  for (ptrdiff_t i = 0; i < width; i++) local[i] = i < front->size ? vector[rows[i]] : 0;

  for (ptrdiff_t j = front->pivot_count - 1; j >= 0; j--) {
    const double *upper = own->upper + j * width;
    double sums[RDA_LANES] = {0};
    for (ptrdiff_t i = width - RDA_LANES; i >= lanes_below(j); i -= RDA_LANES)
#pragma omp simd
      for (int lane = 0; lane < RDA_LANES; lane++) sums[lane] += upper[i + lane] * local[i + lane];
    local[j] -= ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
  }
  for (ptrdiff_t j = 0; j < front->pivot_count; j++) vector[own->columns[j]] = local[j];
}

static bool substitute(Factors *self, double *vector) {
  const Frontal *f = (Frontal *)self;
  for (int k = 0; k < f->plan.count; k++) go_forward(f, k, vector);
  for (int k = f->plan.count - 1; k >= 0; k--) go_back(f, k, vector);
  return true;
}

static void destroy(Factors *self) {
  pool_free(&((Frontal *)self)->pool);
  free(self);
}

Factors *frontal_factors(const int64_t *order) {
  Frontal *f = malloc(sizeof *f);
  if (!f) return NULL;
  *f = (Frontal){.base = {factorise, substitute, destroy, .sparse_pivot = 1e-5, .bytes_per_entry = 28}, .order = order};
  return &f->base;
}
