/* Takes the gradients out of a vector of an edge space. It borrows the mass and the solver, and lives in its pool. */
#ifndef RDA_SOLVE_EIGEN_SOLENOIDAL_H
#define RDA_SOLVE_EIGEN_SOLENOIDAL_H

#include "solve/solver.h"

typedef struct {
  const RdaMatrix *mass;
  RdaSolver *potential; /* of the mass of gradients */
  Gradient gradient;
  double *weighted, *load, *solution;
} Solenoidal;

bool solenoidal_init(Solenoidal *s, const RdaMatrix *mass, RdaSolver *potential, Pool *pool, RdaError *error);
bool solenoidal_project(const Solenoidal *s, double *x, RdaError *error); /* orthogonally in the mass */

#endif
