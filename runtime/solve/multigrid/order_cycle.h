/* One cycle of multigrid that coarsens in the order, for a real definite matrix or a complex lossy one. */
#ifndef RDA_SOLVE_MULTIGRID_ORDER_CYCLE_H
#define RDA_SOLVE_MULTIGRID_ORDER_CYCLE_H
#include "solve/backend.h"
#include "solve/multigrid/quadrant.h"
#include "solve/multigrid/sweeps.h"

/* It borrows the matrix and the levels. It owns its coarse solver, and the pool that it is built in owns the rest. */
typedef struct {
  const OrderLevels *levels;
  Sweeps sweeps;
  RdaMatrix coarse;
  Backend *coarse_solver;
  double complex turn; /* of a complex one: the coarse matrix is this times that of the sweeps */
  double *coarse_load, *coarse_solution, *rest;
} OrderCycle;

/* With a cluster, order 1 gets algebraic multigrid. */
bool order_cycle_build(const RdaMatrix *matrix, double sign, const OrderLevels *levels, const RdaCluster *cluster,
                       Pool *pool, OrderCycle *c, RdaError *error);

/* For G + iH, the quadrant of a matrix with one complex component. */
bool order_cycle_build_complex(const RdaMatrix *matrix, const Quadrant *quadrant, const OrderLevels *levels, Pool *pool,
                               OrderCycle *c, RdaError *error);

/* `product` gets the matrix times the smoothed residual, which costs little more. */
bool order_cycle_apply(const OrderCycle *c, const double *residual, double *smoothed, double *product, RdaError *error);
void order_cycle_free(OrderCycle *c); /* also of a zeroed one, or after a failure */

#endif
