/* An iteration stops at an error relative to the whole solution, and computes with squares of the load. */
#ifndef RDA_SOLVE_REFINE_H
#define RDA_SOLVE_REFINE_H

#include "solve/backend.h"

/* Solves so that neither a large constant in the solution nor the size of the load matters. All ranks call it together.
 */
bool solve_iteratively(const RdaMatrix *matrix, Backend *iteration, const double *load, double *solution,
                       int *iterations, RdaError *error);

#endif
