/* Cholesky's factorisation. That it succeeds proves the matrix definite, which is how a penalty is known to suffice. A
 * negative matrix is factorised with its sign changed. */
#include "solve/direct/direct.h"

#include "solve/direct/supernodal.h"

/* The memory at the peak, for each nonzero of the factor and of the matrix, with indices and copies. */
static const double BYTES_PER_FACTOR_ENTRY = 11, BYTES_PER_MATRIX_ENTRY = 20;

typedef struct {
  Backend base;
  Supernodal *factor;
  const Ordering *ordering;
  int64_t size;
  bool is_negative;
} Cholesky;

static bool precondition(Operator *self, const double *load, double *solution, RdaError *error) {
  const Cholesky *c = (Cholesky *)self;
  if (!supernodal_solve(c->factor, c->ordering->order, load, solution)) return FAIL_MEMORY(error);
  for (int64_t i = 0; c->is_negative && i < c->size; i++) solution[i] = -solution[i];
  return true;
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  *iterations = 0;
  return precondition(&self->preconditioner, load, solution, error);
}

static void destroy(Backend *self) {
  supernodal_free(((Cholesky *)self)->factor);
  free(self);
}

static bool factorise(Cholesky *c, const Rows *lower, RdaError *error) {
  if (!c->factor) c->factor = supernodal_create(lower);
  if (!c->factor) return FAIL(error, RDA_NO_MEMORY, "CHOLMOD ran out of memory; " DIRECT_WAY_OUT);
  return c->base.method == RDA_CHOLMOD ? supernodal_factorise_by_cholmod(c->factor, lower, error)
                                       : supernodal_factorise(c->factor, lower, INFINITY, error);
}

static bool renew(Backend *self, const RdaMatrix *matrix, RdaError *error) {
  Cholesky *c = (Cholesky *)self;
  SCOPED_POOL(pool);
  Rows rows;
  c->is_negative = matrix->blocks[0][0].values && matrix->blocks[0][0].values[0] < 0;
  const bool is_copied = permuted_triangle(matrix, c->ordering->order, &pool, &rows);
  for (int64_t k = 0; is_copied && c->is_negative && k < rows.start[rows.size]; k++) rows.values[k] = -rows.values[k];

  return is_copied ? factorise(c, &rows, error) : FAIL_MEMORY(error);
}

Backend *cholesky_create(const RdaMatrix *matrix, const Ordering *ordering, RdaMethod method, RdaError *error) {
  if (!memory_check(BYTES_PER_FACTOR_ENTRY * ordering->nonzeros +
                        BYTES_PER_MATRIX_ENTRY * (double)matrix->info.nonzeros,
                    "the Cholesky factorisation", DIRECT_WAY_OUT, error))
    return NULL;

  Cholesky *c = malloc(sizeof *c);
  if (!c) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  *c = (Cholesky){
      .base = {.solve = solve, .destroy = destroy, .preconditioner = {precondition}, .renew = renew, .method = method},
      .ordering = ordering,
      .size = matrix->info.size};
  if (renew(&c->base, matrix, error)) return &c->base;
  destroy(&c->base);
  return NULL;
}
