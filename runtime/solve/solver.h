/* The inside of a solver, for those that are built from other solvers. */
#ifndef RDA_SOLVE_SOLVER_H
#define RDA_SOLVE_SOLVER_H

#include "solve/backend.h"

struct RdaSolver {
  const RdaMatrix *matrix; /* borrowed */
  Backend *backend;        /* owned */
  double lifted[];         /* a load, if the matrix has fixed unknowns */
};

/* Takes the backend over, even if it fails. A NULL backend gives NULL, and leaves the error as it is. */
RdaSolver *solver_of_backend(const RdaMatrix *matrix, Backend *backend, RdaError *error);

/* Solves with the matrix as it is stored, so that no row of the load counts as a value. */
bool solver_invert(RdaSolver *solver, const double *load, double *solution, int *iterations, RdaError *error);

#endif
