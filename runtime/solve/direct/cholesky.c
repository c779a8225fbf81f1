/* CHOLMOD's supernodal Cholesky factorisation. That it succeeds proves the matrix definite, which is how a penalty is
 * known to suffice. A negative matrix is factorised with its sign changed. */
#include "solve/direct/direct.h"

#include "common/dense.h"

#include <cblas.h>
#include <cholmod.h>
#include <omp.h>

/* The memory at the peak, for each nonzero of the factor and of the matrix, with indices and copies. */
static const double BYTES_PER_FACTOR_ENTRY = 11, BYTES_PER_MATRIX_ENTRY = 20;
static const double THREADED_FLOPS_PER_ROW = 2e5; /* below this the fronts are small, and done sooner by one thread */

typedef struct {
  Backend base;
  cholmod_common common;
  cholmod_factor *factor;
  double sign;
} Cholesky;

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Cholesky *c = (Cholesky *)self;
  const size_t size = c->factor->n;
  cholmod_dense right = {.nrow = size, .ncol = 1, .nzmax = size, .d = size, .x = (double *)load, .xtype = CHOLMOD_REAL};
  const int threads = blas_single_thread();
  cholmod_dense *result = cholmod_l_solve(CHOLMOD_A, c->factor, &right, &c->common);
  blas_restore(threads);
  if (!result) return FAIL_MEMORY(error);

  for (size_t i = 0; i < size; i++) solution[i] = c->sign * ((const double *)result->x)[i];
  cholmod_l_free_dense(&result, &c->common);
  *iterations = 0;
  return true;
}

static bool precondition(Backend *self, const double *load, double *solution, RdaError *error) {
  return solve(self, load, solution, &(int){0}, error);
}

static void destroy(Backend *self) {
  Cholesky *c = (Cholesky *)self;
  cholmod_l_free_factor(&c->factor, &c->common);
  cholmod_l_finish(&c->common);
  free(c);
}

static bool factorise(Cholesky *c, const RdaMatrix *matrix, const Ordering *ordering, Pool *pool, RdaError *error) {
  Rows rows;
  if (!memory_check(BYTES_PER_FACTOR_ENTRY * ordering->nonzeros +
                        BYTES_PER_MATRIX_ENTRY * (double)matrix->info.nonzeros,
                    "the Cholesky factorisation", DIRECT_WAY_OUT, error))
    return false;

  if (!matrix_rows(matrix, true, pool, &rows)) return FAIL_MEMORY(error);
  c->sign = rows.values[0] < 0 ? -1 : 1;
  for (int64_t k = 0; c->sign < 0 && k < rows.start[rows.size]; k++) rows.values[k] = -rows.values[k];

  const size_t size = (size_t)rows.size;
  cholmod_sparse lower = {.nrow = size,
                          .ncol = size,
                          .nzmax = (size_t)rows.start[size],
                          .p = rows.start,
                          .i = rows.columns,
                          .x = rows.values,
                          .stype = -1,
                          .itype = CHOLMOD_LONG,
                          .xtype = CHOLMOD_REAL,
                          .sorted = true,
                          .packed = true};
  c->factor = cholmod_l_analyze_p(&lower, ordering->order, NULL, 0, &c->common);
  if (!c->factor) return FAIL_MEMORY(error);

  /* CHOLMOD's own loops always ask for four threads, which only fight those of the BLAS. But a BLAS that is
   * built on OpenMP would wait forever for its own. */
  const int levels = omp_get_max_active_levels(), threads = blas_single_thread();
  if (openblas_get_parallel() != OPENBLAS_OPENMP) omp_set_max_active_levels(0);
  if (ordering->flops > THREADED_FLOPS_PER_ROW * (double)size) blas_restore(threads);
  cholmod_l_factorize(&lower, c->factor, &c->common);
  omp_set_max_active_levels(levels);
  blas_restore(threads);

  if (c->common.status < CHOLMOD_OK) return FAIL(error, RDA_NO_MEMORY, "CHOLMOD ran out of memory; " DIRECT_WAY_OUT);
  return c->factor->minor == size || FAIL_INDEFINITE(error);
}

Backend *cholesky_create(const RdaMatrix *matrix, const Ordering *ordering, RdaError *error) {
  Cholesky *c = calloc(1, sizeof *c);
  if (!c) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  c->base = (Backend){.solve = solve, .destroy = destroy, .precondition = precondition};

  cholmod_l_start(&c->common);
  c->common.print = 0;
  c->common.supernodal = CHOLMOD_SUPERNODAL; /* the simplicial LDL' would accept an indefinite matrix */
  c->common.quick_return_if_not_posdef = true;
  c->common.nmethods = 1;
  c->common.method[0].ordering = CHOLMOD_GIVEN;

  Pool pool = {0};
  const bool ok = factorise(c, matrix, ordering, &pool, error);
  pool_free(&pool);
  if (ok) return &c->base;
  destroy(&c->base);
  return NULL;
}
