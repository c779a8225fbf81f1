/* A multifrontal factorisation A Q = L U (Duff and Reid, 1983) for small fronts, on which the libraries spend several
 * times as long in calling the BLAS as on arithmetic. A pivot is sought only among the columns of its own front, so the
 * plan never changes. Where none is large enough, the matrix counts as singular, and is left to a library. Threads take
 * whole branches of the elimination tree, and change no sum. */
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

/* Of one branch. */
typedef struct {
  double *dense, *panel; /* for the widest front, and for its panel of L by rows */
} Room;

typedef struct {
  Factors base;
  Pool pool;
  const int64_t *order;
  FrontPlan plan;
  FrontFactors *factors;
  Room *rooms;
  double *passed; /* in a solve, what each front adds to the load of its border; laid out as the rows of the plan */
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
  const Front *last = &plan->fronts[plan->count - 1];
  f->passed = RESERVE(&f->pool, double, last->start + last->size);
  f->rooms = TAKE(&f->pool, Room, plan->branches.count);
  for (int b = 0; f->rooms && b < plan->branches.count; b++)
    f->rooms[b] = (Room){RESERVE(&f->pool, double, (size_t)plan->widest *padded(plan->widest)),
                         RESERVE(&f->pool, double, (size_t)plan->widest *PANEL)};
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

VECTORISED static void assemble_front(const Frontal *f, const Room *room, const Front *front, const double *values) {
  const FrontPlan *plan = &f->plan;
  const ptrdiff_t width = padded(front->size);
  memset(room->dense, 0, (size_t)(front->size * width) * sizeof *room->dense);
  const int *first = plan->first_entry + front->first_pivot;
  for (const FrontEntry *e = plan->entries + first[0]; e < plan->entries + first[front->pivot_count]; e++)
    room->dense[e->row * width + e->column] = values[e->source];

  for (int c = front->first_child; c != NO_FRONT; c = plan->fronts[c].sibling) {
    const Front *child = &plan->fronts[c];
    const int size = child->size - child->pivot_count, *places = plan->places + child->start + child->pivot_count;
    const double *from = f->factors[c].border;
    for (int i = 0; i < size; i++, from += size) {
      double *row = room->dense + places[i] * width;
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
VECTORISED static bool eliminate(const Room *room, const Front *front, const FrontFactors *own, int first, int j,
                                 double least_pivot) {
  const ptrdiff_t width = padded(front->size), from = lanes_below(j);
  double *upper = own->upper + j * width, *lower = own->lower + j * width;
  memcpy(upper, room->dense + j * width, (size_t)width * sizeof *upper);
  for (ptrdiff_t q = first; q < j; q++)
    subtract_multiple(upper, own->lower[q * width + j], own->upper + q * width, from, width);

  const int pivot = choose_pivot(front, upper, j, least_pivot);
  if (pivot < 0) return false;
  if (pivot != j) {
    swap_columns(own->upper, j + 1, width, j, pivot);
    swap_columns(room->dense + (j + 1) * width, front->size - j - 1, width, j, pivot);
    const int column = own->columns[j];
    own->columns[j] = own->columns[pivot];
    own->columns[pivot] = column;
  }
  const double inverse = own->inverses[j] = 1 / upper[j];
#pragma omp simd
  for (ptrdiff_t i = from; i < width; i++) upper[i] = i > j ? inverse * upper[i] : 0;

  for (ptrdiff_t i = from; i < width; i++) lower[i] = i < front->size ? room->dense[i * width + j] : 0;
  for (ptrdiff_t q = first; q < j; q++)
    subtract_multiple(lower, own->upper[q * width + j], own->lower + q * width, from, width);
  for (ptrdiff_t i = from; i <= j; i++) lower[i] = 0;
  return true;
}

/* Subtracts what the pivots from `first` to before `end` add to the rest of the front. */
static void update_rest(const Room *room, const Front *front, const FrontFactors *own, int first, int end) {
  const ptrdiff_t width = padded(front->size), from = lanes_below(end);
  const int rows = front->size - end, depth = end - first;
  for (ptrdiff_t q = 0; q < depth; q++)
    for (ptrdiff_t i = 0; i < rows; i++) room->panel[i * PANEL + q] = -own->lower[(first + q) * width + end + i];
  dense_multiply(&(Product){rows, (int)(width - from), depth, room->panel, own->upper + first * width + from,
                            room->dense + end * width + from, PANEL, width, width, NULL, true});
}

static bool factorise_front(const Frontal *f, const Room *room, int index, const double *values, double least_pivot,
                            RdaError *error) {
  const Front *front = &f->plan.fronts[index];
  FrontFactors *own = &f->factors[index];
  const int pivots = front->pivot_count;
  assemble_front(f, room, front, values);
  memcpy(own->columns, f->plan.rows + front->start, (size_t)pivots * sizeof *own->columns);

  for (int first = 0; first < pivots; first += PANEL) {
    const int end = imin(first + PANEL, pivots);
    for (int j = first; j < end; j++)
      if (!eliminate(room, front, own, first, j, least_pivot)) return FAIL_SINGULAR(error);
    if (end < front->size) update_rest(room, front, own, first, end);
  }

  const size_t size = (size_t)(front->size - pivots), width = (size_t)padded(front->size);
  if (size == 0) return true;
  own->border = malloc(size * size * sizeof *own->border);
  if (!own->border) return FAIL_MEMORY(error);
  for (size_t i = 0; i < size; i++)
    memcpy(own->border + i * size, room->dense + (pivots + i) * width + pivots, size * sizeof *own->border);
  return true;
}

static void factorise_branch(const Frontal *f, int branch, const double *values, double least_pivot,
                             FirstFailure *failure) {
  const Graph *branches = &f->plan.branches;
  RdaError error = {0};
  for (int64_t k = branches->start[branch]; k < branches->start[branch + 1] && !failure_precedes(failure, INT64_MAX);
       k++)
    if (!factorise_front(f, &f->rooms[branch], branches->items[k], values, least_pivot, &error))
      failure_note(failure, branch, &error);
}

static bool factorise(Factors *self, const Rows *rows, double least_pivot, RdaError *error) {
  Frontal *f = (Frontal *)self;
  if (!f->factors && !prepare(f, rows)) return FAIL_MEMORY(error);
  const int trunk = f->plan.branches.count - 1;
  FirstFailure failure = NO_FAILURE;
#pragma omp parallel for
  for (int branch = 0; branch < trunk; branch++) factorise_branch(f, branch, rows->values, least_pivot, &failure);
  factorise_branch(f, trunk, rows->values, least_pivot, &failure);

  const bool ok = failure_absent(&failure, error);
  for (int k = 0; !ok && k < f->plan.count; k++) {
    free(f->factors[k].border);
    f->factors[k].border = NULL;
  }
  return ok;
}

/* ---- Solving ---- */

VECTORISED static void go_forward(const Frontal *f, const Room *room, int index, double *vector) {
  const Front *front = &f->plan.fronts[index];
  const FrontFactors *own = &f->factors[index];
  const int *rows = f->plan.rows + front->start;
  const ptrdiff_t width = padded(front->size);
  double *local = room->dense;
  for (ptrdiff_t i = 0; i < width; i++) local[i] = 0;
  for (ptrdiff_t j = 0; j < front->pivot_count; j++) local[j] = vector[rows[j]];
  for (int c = front->first_child; c != NO_FRONT; c = f->plan.fronts[c].sibling) {
    const Front *child = &f->plan.fronts[c];
    for (size_t i = child->start + child->pivot_count; i < child->start + child->size; i++)
      local[f->plan.places[i]] += f->passed[i];
  }

  for (ptrdiff_t j = 0; j < front->pivot_count; j++) {
    const double value = vector[rows[j]] = local[j] * own->inverses[j];
    subtract_multiple(local, value, own->lower + j * width, lanes_below(j), width);
  }
  for (ptrdiff_t i = front->pivot_count; i < front->size; i++) f->passed[front->start + i] = local[i];
}

VECTORISED static void go_back(const Frontal *f, const Room *room, int index, double *vector) {
  const Front *front = &f->plan.fronts[index];
  const FrontFactors *own = &f->factors[index];
  const int *rows = f->plan.rows + front->start;
  const ptrdiff_t width = padded(front->size);
  double *local = room->dense;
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

static void branch_forward(const Frontal *f, int branch, double *vector) {
  const Graph *branches = &f->plan.branches;
  for (int64_t k = branches->start[branch]; k < branches->start[branch + 1]; k++)
    go_forward(f, &f->rooms[branch], branches->items[k], vector);
}

static void branch_back(const Frontal *f, int branch, double *vector) {
  const Graph *branches = &f->plan.branches;
  for (int64_t k = branches->start[branch + 1] - 1; k >= branches->start[branch]; k--)
    go_back(f, &f->rooms[branch], branches->items[k], vector);
}

static bool substitute(Factors *self, double *vector, RdaError *error) {
  (void)error;
  const Frontal *f = (Frontal *)self;
  const int trunk = f->plan.branches.count - 1;
#pragma omp parallel for
  for (int branch = 0; branch < trunk; branch++) branch_forward(f, branch, vector);
  branch_forward(f, trunk, vector);
  branch_back(f, trunk, vector);
#pragma omp parallel for
  for (int branch = 0; branch < trunk; branch++) branch_back(f, branch, vector);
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
