/* A complex symmetric matrix as L Lᵀ, in the order as it is given. Losses mostly keep the pivots from zero.
 * Where L grows large all the same, the matrix counts as singular, and is left to a library. */
#include "solve/direct/factors.h"

#include "solve/direct/ordering.h"
#include "solve/direct/supernodal.h"

typedef struct {
  Factors base;
  const int64_t *order;
  Supernodal *factor;
} ComplexSymmetric;

/* The rows come scaled to entries of about 1, so a pivot of `least_pivot` adds at most its inverse to another. */
static bool factorise(Factors *self, const Rows *rows, double least_pivot, RdaError *error) {
  ComplexSymmetric *c = (ComplexSymmetric *)self;
  Pool pool = {0};
  Rows lower;
  const bool is_copied = permuted_triangle_of_rows(rows, c->order, &pool, &lower);
  if (is_copied && !c->factor) c->factor = supernodal_create(&lower);
  const bool ok =
      is_copied && c->factor ? supernodal_factorise(c->factor, &lower, 1 / least_pivot, error) : FAIL_MEMORY(error);
  pool_free(&pool);
  return ok || (error->status == RDA_INDEFINITE && FAIL_SINGULAR(error));
}

static bool substitute(Factors *self, double *vector, RdaError *error) {
  const ComplexSymmetric *c = (ComplexSymmetric *)self;
  return supernodal_solve(c->factor, c->order, vector, vector) || FAIL_MEMORY(error);
}

static void destroy(Factors *self) {
  supernodal_free(((ComplexSymmetric *)self)->factor);
  free(self);
}

Factors *complex_symmetric_factors(const int64_t *order) {
  ComplexSymmetric *c = malloc(sizeof *c);
  if (!c) return NULL;
  *c = (ComplexSymmetric){.base = {factorise, substitute, destroy, .sparse_pivot = 1e-4, .bytes_per_entry = 14},
                          .order = order};
  return &c->base;
}
