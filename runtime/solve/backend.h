/* What each way of solving provides. A backend is the first member of its own state, and borrows the matrix. */
#ifndef RDA_SOLVE_BACKEND_H
#define RDA_SOLVE_BACKEND_H

#include "matrix/matrix.h"
#include "solve/operator.h"

typedef struct Backend Backend;

struct Backend {
  Operator preconditioner; /* a fixed linear map near the inverse, such as a cycle of multigrid */
  bool (*solve)(Backend *self, const double *load, double *solution, int *iterations, RdaError *error);
  void (*destroy)(Backend *self);
  bool iterative;
  bool feels_round_off; /* it is iterative, but takes matrices so ill-conditioned that this must be measured */
  bool correcting;      /* the solve at hand is one of rda_solver_correct */
  /* Only of a factorisation: makes the factors of another matrix of the same pattern, with the old analysis. After a
   * failure it can only be destroyed. */
  bool (*renew)(Backend *self, const RdaMatrix *matrix, RdaError *error);

  /* Only of one that can take another matrix; see rda_solver_update. */
  void (*update)(Backend *self, const RdaMatrix *matrix, bool tries_old_factors);
  RdaMethod method; /* that it uses now */
  double tolerance;
};

#define FAIL_INDEFINITE(error) FAIL(error, RDA_INDEFINITE, "the matrix is not positive definite")
#define FAIL_SINGULAR(error) FAIL(error, RDA_SINGULAR, "the matrix is singular")

#endif
