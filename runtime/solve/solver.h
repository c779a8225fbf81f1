/* The inside of a solver, for those that are built from other solvers. */
#ifndef RDA_SOLVER_H
#define RDA_SOLVER_H

#include "solve/backend.h"

struct RdaSolver {
  const RdaMatrix *matrix; /* borrowed */
  Backend *backend;        /* owned */
};

/* Takes the backend over, even if it fails. A NULL backend gives NULL, and leaves the error as it is. */
RdaSolver *solver_of_backend(const RdaMatrix *matrix, Backend *backend, RdaError *error);

#endif
