/* Conjugate gradients in blocks, with multigrid for an auxiliary operator in the place of the first. */
#ifndef RDAC_SOLVE_LINEAR_AUXILIARY_H
#define RDAC_SOLVE_LINEAR_AUXILIARY_H

#include "discretise/system.h"

RdaStatus solve_in_blocks(System *s, RdaError *error); /* assembles the matrix too */

#endif
