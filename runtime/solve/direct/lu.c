/* LU factorisations for any regular matrix: KLU, which starts soonest, and UMFPACK. Both read our rows as columns, and
 * so solve with the transpose of what they hold. */
#include "solve/direct/direct.h"

#include <assert.h>
#include <klu.h>
#include <umfpack.h>

enum { SCALING_PASSES = 4 }; /* each halves the exponents that are left */

/* The memory at the peak, for each nonzero of a Cholesky factor of the same pattern, and of the matrix. */
static const double KLU_BYTES_PER_ENTRY = 40, UMFPACK_BYTES_PER_ENTRY = 28, BYTES_PER_MATRIX_ENTRY = 32;
/* UMFPACK starts with this many units of memory for each nonzero and grows; its own bound is far too high. */
static const double FIRST_UNITS_PER_ENTRY = 4;
/* A diagonal pivot may be this small against its column. Leaving the diagonal would spoil the order. */
static const double LEAST_PIVOT = 1e-5;

typedef struct {
  Backend base;
  Pool pool;
  Rows rows;
  double *scale, *load, *correction;
  klu_l_common common;
  klu_l_symbolic *symbolic;
  klu_l_numeric *numeric;
  void *umfpack;
  double control[UMFPACK_CONTROL];
} Lu;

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

/* One step of refinement makes up for pivots that were chosen to keep the factors sparse. */
static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Lu *lu = (Lu *)self;
  const Rows *r = &lu->rows;
  for (int64_t i = 0; i < r->size; i++) solution[i] = lu->load[i] = lu->scale[i] * load[i];
  if (!substitute(lu, solution, lu->correction)) return FAIL_SINGULAR(error);

  for (int64_t i = 0; i < r->size; i++) {
    double residual = lu->load[i];
    for (int64_t k = r->start[i]; k < r->start[i + 1]; k++) residual -= r->values[k] * solution[r->columns[k]];
    lu->correction[i] = residual;
  }
  if (!substitute(lu, lu->correction, lu->load)) return FAIL_SINGULAR(error);

  for (int64_t i = 0; i < r->size; i++) solution[i] = lu->scale[i] * (solution[i] + lu->correction[i]);
  *iterations = 0;
  return true;
}

static void destroy(Backend *self) {
  Lu *lu = (Lu *)self;
  klu_l_free_numeric(&lu->numeric, &lu->common);
  klu_l_free_symbolic(&lu->symbolic, &lu->common);
  umfpack_dl_free_numeric(&lu->umfpack);
  pool_free(&lu->pool);
  free(lu);
}

/* Scales rows and columns alike by powers of two, so that the unknowns' units do not steer the pivoting. */
static void equilibrate(Lu *lu) {
  Rows *r = &lu->rows;
  for (int64_t i = 0; i < r->size; i++) lu->scale[i] = 1;
  for (int pass = 0; pass < SCALING_PASSES; pass++) {
    double *step = lu->correction;
    for (int64_t i = 0; i < r->size; i++) {
      double most = 0;
      for (int64_t k = r->start[i]; k < r->start[i + 1]; k++)
        most = fabs(r->values[k]) > most ? fabs(r->values[k]) : most;
      step[i] = most > 0 ? ldexp(1, -ilogb(most) / 2) : 1;
      lu->scale[i] *= step[i];
    }
    for (int64_t i = 0; i < r->size; i++)
      for (int64_t k = r->start[i]; k < r->start[i + 1]; k++) r->values[k] *= step[i] * step[r->columns[k]];
  }
}

static bool factorise_klu(Lu *lu, int64_t *order, RdaError *error) {
  Rows *r = &lu->rows;
  lu->common.btf = false;
  lu->common.scale = 0;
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
  lu->control[UMFPACK_SYM_PIVOT_TOLERANCE] = LEAST_PIVOT;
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
  lu->load = TAKE(&lu->pool, double, matrix->info.size);
  lu->correction = TAKE(&lu->pool, double, matrix->info.size);
  if (!matrix_rows(matrix, false, &lu->pool, &lu->rows)) return FAIL_MEMORY(error);

  equilibrate(lu);
  return method == RDA_KLU ? factorise_klu(lu, ordering->order, error) : factorise_umfpack(lu, ordering->order, error);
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
