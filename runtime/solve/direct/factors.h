/* The ways to factorise with pivots, behind one interface. Each is the first member of its own state. */
#ifndef RDA_SOLVE_DIRECT_FACTORS_H
#define RDA_SOLVE_DIRECT_FACTORS_H

#include "solve/backend.h"

typedef struct Factors Factors;

struct Factors {
  /* Borrows the rows until the next call, which must bring the same pattern and so needs no new analysis. A pivot on
   * the diagonal may be `least_pivot` times the largest entry of its column. */
  bool (*factorise)(Factors *self, const Rows *rows, double least_pivot, RdaError *error);
  bool (*substitute)(Factors *self, double *vector, RdaError *error); /* turns a load into the solution */
  void (*destroy)(Factors *self);

  double sparse_pivot;    /* a `least_pivot` that seldom spoils the order */
  double bytes_per_entry; /* at the peak, for each nonzero of a Cholesky factor of the same pattern */
};

/* They borrow the order of elimination. The caller owns the result, which is NULL if memory runs out. */
Factors *frontal_factors(const int64_t *order);           /* only of real rows; it may call a regular matrix singular */
Factors *complex_symmetric_factors(const int64_t *order); /* so may this */
Factors *klu_factors(int64_t *order);
Factors *umfpack_factors(const int64_t *order);
Factors *mumps_factors(const int64_t *order, bool is_symmetric, bool is_complex);

#endif
