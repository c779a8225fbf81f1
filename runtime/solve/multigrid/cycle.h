/* The multigrid cycle, as a symmetric preconditioner. On a cluster all ranks run it together, on shared vectors. */
#ifndef RDA_SOLVE_MULTIGRID_CYCLE_H
#define RDA_SOLVE_MULTIGRID_CYCLE_H

#include "solve/multigrid/smoother.h"

typedef struct {
  RdaMatrix matrix; /* it borrows its one block */
  RankRows share;
  Smoother smoother;
  int cluster_count, *clusters; /* those with members on this rank */
  Route patches;                /* to the DOFs of the next level that they read */
  double *load, *x, *residual, *spare;
} Level;

/* It borrows the finest matrix, which only a product with that level's share reads later. The pool that it is built in
 * owns the rest. It must stay where it is built. */
typedef struct {
  Hierarchy hierarchy;
  Level levels[MAX_LEVELS + 1];
  double sign;    /* of the matrix */
  double *factor; /* the whole coarsest matrix times the sign, after Cholesky */
} Cycle;

bool cycle_build(const RdaMatrix *matrix, Pool *pool, Cycle *cycle, RdaError *error);
void cycle_apply(const Cycle *cycle, const double *load, double *x);

#endif
