/* The multigrid cycle, as a symmetric preconditioner. */
#ifndef RDA_CYCLE_H
#define RDA_CYCLE_H

#include "solve/multigrid/smoother.h"

typedef struct {
  Block matrix;
  Smoother smoother;
  int size;
  double *load, *x, *residual, *stripes, *spare;
} Level;

/* It borrows the finest matrix, which only level_multiply reads later. The pool that it is built in owns the rest. */
typedef struct {
  Hierarchy hierarchy;
  Level levels[MAX_LEVELS + 1];
  double sign;    /* of the matrix */
  double *factor; /* the coarsest matrix times the sign, after Cholesky */
} Cycle;

bool cycle_build(const RdaMatrix *matrix, Pool *pool, Cycle *cycle, RdaError *error);
void cycle_apply(const Cycle *cycle, const double *load, double *x);
void level_multiply(const Level *level, const double *x, double *y);

#endif
