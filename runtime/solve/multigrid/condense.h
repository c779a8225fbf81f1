/* Static condensation. The DOFs inside a cell are tied to that cell alone, so they can be eliminated cell by cell.
 * What is left is a smaller and better conditioned matrix on the other DOFs, the skeleton. */
#ifndef RDA_SOLVE_MULTIGRID_CONDENSE_H
#define RDA_SOLVE_MULTIGRID_CONDENSE_H

#include "matrix/matrix.h"

/* It borrows the space. The pool that it is built in owns the rest. */
typedef struct {
  const RdaSpace *space;
  int side;         /* the components of a DOF */
  int inner, outer; /* the rows of a cell that are inside it, and on the skeleton */
  int *place;       /* of each DOF: how many of the skeleton come before it; and their count at the end */
  double *factors;  /* [cell][inner][inner]: L, where L L' is the inner block times the sign */
  double *ties;     /* [cell][outer][inner]: the block that ties the two, times the inverse of L' */
  double sign;
  RdaMatrix skeleton;
} Condensation;

/* Of a matrix of one conforming unknown that stores a triangle: whether it can be done, and is worth it. */
bool condensation_pays(const RdaMatrix *matrix, const OrderLevels *levels);

/* Renumbers the levels for the skeleton. Fails with RDA_INDEFINITE unless each inner block times `sign` is definite. */
bool condensation_build(const RdaMatrix *matrix, double sign, OrderLevels *levels, Pool *pool, Condensation *c,
                        RdaError *error);

/* The first leaves in `solution` what the second needs to complete it. */
void condense_load(const Condensation *c, const double *load, double *skeleton_load, double *solution);
void expand_solution(const Condensation *c, const double *skeleton_solution, double *solution);

#endif
