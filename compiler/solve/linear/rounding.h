/* The round-off of a matrix, where it may matter. Its entries cancel in a smooth field, and those of like cells err
 * alike, so it can be hundreds of times what random errors would do. */
#ifndef RDAC_SOLVE_LINEAR_ROUNDING_H
#define RDAC_SOLVE_LINEAR_ROUNDING_H

#include "solve/linear/mode_set.h"

/* After a solve, whose summary has the effect of random errors. Takes what it can of the rest out of the solution, and
 * counts what is left in the summary. */
void refine_solution(System *s, const Form *residual);

/* Relative, of the worst eigenvalue that is not zero. `pencil` is the system's form, and the search still has its mass.
 */
double modes_measured_round_off(const Modes *modes, const Form *pencil, const RdaEigenSearch *search);
double modes_round_off(const Modes *modes); /* of random errors, relative to the largest eigenvalue */

#endif
