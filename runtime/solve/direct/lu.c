/* LU factorisations for any regular matrix: KLU, which starts soonest, and UMFPACK. Both read our rows as columns, and
 * so solve with the transpose of what they hold. */
#include "solve/direct/direct.h"

#include "solve/direct/equilibrate.h"

#include <assert.h>
#include <klu.h>
#include <umfpack.h>

/* The memory at the peak, for each nonzero of a Cholesky factor of the same pattern, and of the matrix. */
static const double KLU_BYTES_PER_ENTRY = 40, UMFPACK_BYTES_PER_ENTRY = 28, BYTES_PER_MATRIX_ENTRY = 32;
/* UMFPACK starts with this many units of memory for each nonzero and grows; its own bound is far too high. */
static const double FIRST_UNITS_PER_ENTRY = 4;
/* A diagonal pivot may be this small against its column. Leaving the diagonal would spoil the order. */
static const double LEAST_PIVOT = 1e-5;
static const double CAREFUL_PIVOT = 0.1; /* the same, once those have proved unstable */

enum { MOST_REFINEMENTS = 10 };
static const double REFINED = 1e-16, UNSTABLE = 1e-15; /* sizes of residuals; round-off leaves less than the first */

typedef struct {
  Backend base;
  Pool pool;
  Rows rows;
  double *scale, *spare, *correction;
  RdaMethod method;
  int64_t *order; /* borrowed */
  bool is_careful;
  klu_l_common common;
  klu_l_symbolic *symbolic;
  klu_l_numeric *numeric;
  void *umfpack;
  double control[UMFPACK_CONTROL];
} Lu;

static bool factorise_klu(Lu *lu, int64_t *order, RdaError *error) {
  Rows *r = &lu->rows;
  lu->common.btf = false;
  lu->common.scale = 0;
  if (lu->is_careful) lu->common.tol = CAREFUL_PIVOT;
  lu->symbolic = klu_l_analyze_given(r->size, r->start, r->columns, order, order, &lu->common);
  if (lu->symbolic) lu->numeric = klu_l_factor(r->start, r->columns, r->values, lu->symbolic, &lu->common);
  return lu->numeric || (lu->common.status == KLU_SINGULAR ? FAIL_SINGULAR(error) : FAIL_MEMORY(error));
}

static bool factorise_umfpack(Lu *lu, const int64_t *order, RdaError *error) {
  const Rows *r = &lu->rows;
  umfpack_dl_defaults(lu->control);
  lu->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
  lu->control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
  lu->control[UMFPACK_IRSTEP] = 0;
  lu->control[UMFPACK_SYM_PIVOT_TOLERANCE] = lu->is_careful ? CAREFUL_PIVOT : LEAST_PIVOT;
  lu->control[UMFPACK_ALLOC_INIT] = -FIRST_UNITS_PER_ENTRY * (double)r->start[r->size];

  void *symbolic = NULL;
  SuiteSparse_long status =
      umfpack_dl_qsymbolic(r->size, r->size, r->start, r->columns, r->values, order, &symbolic, lu->control, NULL);
  if (status == UMFPACK_OK)
    status = umfpack_dl_numeric(r->start, r->columns, r->values, symbolic, &lu->umfpack, lu->control, NULL);
  umfpack_dl_free_symbolic(&symbolic);
  return status == UMFPACK_OK ||
         (status == UMFPACK_WARNING_singular_matrix ? FAIL_SINGULAR(error) : FAIL_MEMORY(error));
}

static void free_factors(Lu *lu) {
  klu_l_free_numeric(&lu->numeric, &lu->common);
  klu_l_free_symbolic(&lu->symbolic, &lu->common);
  umfpack_dl_free_numeric(&lu->umfpack);
}

static bool find_factors(Lu *lu, RdaError *error) {
  free_factors(lu);
  return lu->method == RDA_KLU ? factorise_klu(lu, lu->order, error) : factorise_umfpack(lu, lu->order, error);
}

static bool substitute(Lu *lu, double *vector, double *spare) {
  const Rows *r = &lu->rows;
  if (lu->numeric) return klu_l_tsolve(lu->symbolic, lu->numeric, r->size, 1, vector, &lu->common);
  memcpy(spare, vector, (size_t)r->size * sizeof *spare);
  return umfpack_dl_solve(UMFPACK_At, r->start, r->columns, r->values, vector, spare, lu->umfpack, lu->control, NULL) ==
         UMFPACK_OK;
}

static bool precondition(Backend *self, const double *load, double *solution, RdaError *error) {
  Lu *lu = (Lu *)self;
  for (int64_t i = 0; i < lu->rows.size; i++) solution[i] = lu->scale[i] * load[i];
  if (!substitute(lu, solution, lu->correction)) return FAIL_SINGULAR(error);
  for (int64_t i = 0; i < lu->rows.size; i++) solution[i] *= lu->scale[i];
  return true;
}

/* Puts the residual in the correction. Returns its size against that of the terms that it is summed from, and against
 * the root of their number, as which round-off grows. */
static double find_residual(Lu *lu, const double *load, const double *x) {
  const Rows *r = &lu->rows;
  double largest = 0, terms = 0;
  for (int64_t i = 0; i < r->size; i++) {
    double residual = lu->scale[i] * load[i], sizes = fabs(residual);
    for (int64_t k = r->start[i]; k < r->start[i + 1]; k++) {
      const double term = r->values[k] * x[r->columns[k]];
      residual -= term;
      sizes += fabs(term);
    }
    lu->correction[i] = residual;
    largest = fmax(largest, fabs(residual) / sqrt((double)(r->start[i + 1] - r->start[i] + 1)));
    terms = fmax(terms, sizes);
  }
  return terms > 0 ? largest / terms : 0;
}

/* Refinement makes up for pivots that were chosen to keep the factors sparse. `left` gets the last residual's size. */
static bool solve_and_refine(Lu *lu, const double *load, double *x, double *left) {
  const int64_t size = lu->rows.size;
  for (int64_t i = 0; i < size; i++) x[i] = lu->scale[i] * load[i];
  if (!substitute(lu, x, lu->spare)) return false;

  *left = find_residual(lu, load, x);
  for (int step = 0; step < MOST_REFINEMENTS; step++) {
    if (!substitute(lu, lu->correction, lu->spare)) return false;
    for (int64_t i = 0; i < size; i++) x[i] += lu->correction[i];
    const double before = *left;
    *left = find_residual(lu, load, x);
    if (!(*left > REFINED && *left < before / 2)) break;
  }
  for (int64_t i = 0; i < size; i++) x[i] *= lu->scale[i];
  return true;
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Lu *lu = (Lu *)self;
  double left;
  *iterations = 0;
  if (!solve_and_refine(lu, load, solution, &left)) return FAIL_SINGULAR(error);
  if (left <= UNSTABLE || lu->is_careful) return true;

  lu->is_careful = true;
  return find_factors(lu, error) && (solve_and_refine(lu, load, solution, &left) || FAIL_SINGULAR(error));
}

static void destroy(Backend *self) {
  Lu *lu = (Lu *)self;
  free_factors(lu);
  pool_free(&lu->pool);
  free(lu);
}

static bool factorise(Lu *lu, const RdaMatrix *matrix, const Ordering *ordering, RdaMethod method, RdaError *error) {
  assert(method == RDA_KLU || method == RDA_UMFPACK);
  const double bytes_per_entry = method == RDA_KLU ? KLU_BYTES_PER_ENTRY : UMFPACK_BYTES_PER_ENTRY;
  if (!memory_check(bytes_per_entry * ordering->nonzeros + BYTES_PER_MATRIX_ENTRY * (double)matrix->info.nonzeros,
                    "the LU factorisation",
                    matrix->info.symmetric ? DIRECT_WAY_OUT
                                           : "take fewer cells, or spread the problem over more machines with mpirun",
                    error))
    return false;

  lu->scale = TAKE(&lu->pool, double, matrix->info.size);
  lu->spare = TAKE(&lu->pool, double, matrix->info.size);
  lu->correction = TAKE(&lu->pool, double, matrix->info.size);
  if (!matrix_rows(matrix, false, &lu->pool, &lu->rows)) return FAIL_MEMORY(error);

  equilibrate(matrix, &lu->rows, lu->scale, lu->spare, lu->correction);
  lu->method = method;
  lu->order = ordering->order;
  return find_factors(lu, error);
}

Backend *lu_create(const RdaMatrix *matrix, const Ordering *ordering, RdaMethod method, RdaError *error) {
  Lu *lu = calloc(1, sizeof *lu);
  if (!lu) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }

  lu->base = (Backend){.solve = solve, .destroy = destroy, .precondition = precondition};
  klu_l_defaults(&lu->common);
  if (factorise(lu, matrix, ordering, method, error)) return &lu->base;
  destroy(&lu->base);
  return NULL;
}
