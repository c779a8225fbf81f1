/* What each way of solving provides. A backend is the first member of its own state, and borrows the matrix. */
#ifndef RDA_BACKEND_H
#define RDA_BACKEND_H

#include "assembly/matrix.h"

typedef struct Backend Backend;

struct Backend {
  bool (*solve)(Backend *self, const double *load, double *solution, int *iterations, RdaError *error);
  void (*destroy)(Backend *self);
  bool iterative;
  bool correcting; /* the solve at hand is one of rda_solver_correct */
  /* Only of multigrid: one cycle, which is linear and symmetric. It does not read the matrix. */
  bool (*precondition)(Backend *self, const double *load, double *solution, RdaError *error);
};

struct RdaSolver {
  const RdaMatrix *matrix;
  Backend *backend;
};

/* An order of elimination, and what the Cholesky factor of the pattern will cost in it. */
typedef struct {
  int64_t *order; /* the unknown that comes at each place */
  double nonzeros, flops;
} Ordering;

bool ordering_find(const RdaMatrix *matrix, Pool *pool, Ordering *ordering, RdaError *error);

Backend *cholesky_create(const RdaMatrix *matrix, RdaError *error);
Backend *lu_create(const RdaMatrix *matrix, RdaMethod method, RdaError *error);
Backend *multigrid_create(const RdaMatrix *matrix, RdaError *error);
Backend *split_create(const RdaMatrix *matrix, const RdaGuide *guide, const RdaCluster *cluster, RdaError *error);

#define DIRECT_WAY_OUT "use 'solver multigrid', take fewer cells, or spread the problem over more machines with mpirun"
#define FAIL_INDEFINITE(error) FAIL(error, RDA_INDEFINITE, "the matrix is not positive definite")
#define FAIL_SINGULAR(error) FAIL(error, RDA_SINGULAR, "the matrix is singular")

#endif
