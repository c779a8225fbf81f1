/* Scales a matrix so that the units of its unknowns do not steer the pivoting. */
#ifndef RDA_SOLVE_DIRECT_EQUILIBRATE_H
#define RDA_SOLVE_DIRECT_EQUILIBRATE_H

#include "matrix/matrix.h"

/* Multiplies row and column i of the matrix's `rows` by scale[i], a power of two. The last two are vectors of room. */
void equilibrate(const RdaMatrix *matrix, const Rows *rows, double *scale, double *hidden, double *step);

/* Only finds the scales of its first stage, which a system needs before any other. All ranks call it together. */
void scales_of_unknowns(const RdaMatrix *matrix, const Rows *rows, double *scale, double *hidden, double *room);

static inline bool has_several_units(const RdaMatrix *matrix) {
  return matrix->layout.count > 1 || matrix->constraint_count;
}

void scale_rows_and_columns(const Rows *r, const double *step);

#endif
