/* CHOLMOD's supernodal Cholesky factorisation. That it succeeds proves the matrix definite, which is how a penalty is
 * known to suffice. A negative matrix is factorised with its sign changed. */
#include "solve/direct/direct.h"

#include "common/dense.h"
#include "solve/direct/permute.h"

#include <cblas.h>
#include <cholmod.h>
#include <omp.h>

/* The memory at the peak, for each nonzero of the factor and of the matrix, with indices and copies. */
static const double BYTES_PER_FACTOR_ENTRY = 11, BYTES_PER_MATRIX_ENTRY = 20;

#define FAIL_CHOLMOD_MEMORY(error) FAIL(error, RDA_NO_MEMORY, "CHOLMOD ran out of memory; " DIRECT_WAY_OUT)

typedef struct {
  Backend base;
  cholmod_common common;
  cholmod_factor *factor;
  cholmod_dense *load, *solution, *room[2]; /* in the order of elimination; all but the first are made by a solve */
  const Ordering *ordering;
  double sign;
} Cholesky;

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  Cholesky *c = (Cholesky *)self;
  const size_t size = c->factor->n;
  for (size_t i = 0; i < size; i++) ((double *)c->load->x)[i] = load[c->ordering->order[i]];
  const int threads = blas_single_thread();
  const bool ok =
      cholmod_l_solve2(CHOLMOD_LDLt, c->factor, c->load, NULL, &c->solution, NULL, c->room, c->room + 1, &c->common);
  blas_restore(threads);
  if (!ok) return FAIL_MEMORY(error);

  for (size_t i = 0; i < size; i++) solution[c->ordering->order[i]] = c->sign * ((const double *)c->solution->x)[i];
  *iterations = 0;
  return true;
}

static bool precondition(Backend *self, const double *load, double *solution, RdaError *error) {
  return solve(self, load, solution, &(int){0}, error);
}

static void destroy(Backend *self) {
  Cholesky *c = (Cholesky *)self;
  cholmod_l_free_factor(&c->factor, &c->common);
  cholmod_l_free_dense(&c->load, &c->common);
  cholmod_l_free_dense(&c->solution, &c->common);
  for (size_t i = 0; i < COUNT_OF(c->room); i++) cholmod_l_free_dense(&c->room[i], &c->common);
  cholmod_l_finish(&c->common);
  free(c);
}

static bool analyse(Cholesky *c, cholmod_sparse *lower) {
  c->load = cholmod_l_allocate_dense(lower->nrow, 1, lower->nrow, CHOLMOD_REAL, &c->common);
  c->factor = c->load ? cholmod_l_analyze(lower, &c->common) : NULL;
  if (!c->factor || !cholmod_l_change_factor(CHOLMOD_REAL, true, true, true, true, c->factor, &c->common)) return false;
  memory_touch(c->factor->x, c->factor->xsize * sizeof(double));
  return true;
}

static bool factorise(Cholesky *c, const Rows *rows, RdaError *error) {
  const size_t size = (size_t)rows->size;
  cholmod_sparse lower = {.nrow = size,
                          .ncol = size,
                          .nzmax = (size_t)rows->start[size],
                          .p = rows->start,
                          .i = rows->columns,
                          .x = rows->values,
                          .stype = -1,
                          .itype = CHOLMOD_LONG,
                          .xtype = CHOLMOD_REAL,
                          .packed = true};
  if (!c->factor && !analyse(c, &lower)) return FAIL_CHOLMOD_MEMORY(error);

  /* CHOLMOD's own loops always ask for four threads, which only fight those of the BLAS. But a BLAS that is
   * built on OpenMP would wait forever for its own. */
  const int levels = omp_get_max_active_levels(), threads = blas_single_thread();
  if (openblas_get_parallel() != OPENBLAS_OPENMP) omp_set_max_active_levels(0);
  if (c->ordering->has_large_fronts) blas_restore(threads);
  cholmod_l_factorize(&lower, c->factor, &c->common);
  omp_set_max_active_levels(levels);
  blas_restore(threads);

  if (c->common.status < CHOLMOD_OK) return FAIL_CHOLMOD_MEMORY(error);
  return c->factor->minor == size || FAIL_INDEFINITE(error);
}

static bool renew(Backend *self, const RdaMatrix *matrix, RdaError *error) {
  Cholesky *c = (Cholesky *)self;
  Pool pool = {0};
  Rows rows;
  c->sign = matrix->blocks[0][0].values && matrix->blocks[0][0].values[0] < 0 ? -1 : 1;
  const bool is_copied = permuted_triangle(matrix, c->ordering->order, &pool, &rows);
  for (int64_t k = 0; is_copied && c->sign < 0 && k < rows.start[rows.size]; k++) rows.values[k] = -rows.values[k];

  const bool ok = is_copied ? factorise(c, &rows, error) : FAIL_MEMORY(error);
  pool_free(&pool);
  return ok;
}

Backend *cholesky_create(const RdaMatrix *matrix, const Ordering *ordering, RdaError *error) {
  if (!memory_check(BYTES_PER_FACTOR_ENTRY * ordering->nonzeros +
                        BYTES_PER_MATRIX_ENTRY * (double)matrix->info.nonzeros,
                    "the Cholesky factorisation", DIRECT_WAY_OUT, error))
    return NULL;

  Cholesky *c = calloc(1, sizeof *c);
  if (!c) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  c->base = (Backend){
      .solve = solve, .destroy = destroy, .precondition = precondition, .renew = renew, .method = RDA_CHOLMOD};

  cholmod_l_start(&c->common);
  c->common.print = 0;
  c->common.supernodal = CHOLMOD_SUPERNODAL; /* the simplicial LDL' would accept an indefinite matrix */
  c->common.quick_return_if_not_posdef = true;
  c->common.nmethods = 1;
  c->common.method[0].ordering = CHOLMOD_NATURAL; /* with any other, it would copy the matrix several times */
  c->common.postorder = false;
  c->ordering = ordering;

  if (renew(&c->base, matrix, error)) return &c->base;
  destroy(&c->base);
  return NULL;
}
