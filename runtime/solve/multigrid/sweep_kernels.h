/* The arithmetic of the sweeps, for real entries and for complex ones. U and L leave out the diagonal blocks. */
#ifndef RDA_SOLVE_MULTIGRID_SWEEP_KERNELS_H
#define RDA_SOLVE_MULTIGRID_SWEEP_KERNELS_H
#include "solve/multigrid/sweeps.h"

struct SweepKernels {
  void (*subtract_row)(const Sweeps *s, int dof, const double *x, double *sums);                /* of U, times x */
  void (*add_column)(const Sweeps *s, int dof, double factor, const double *values, double *y); /* of L */

  /* The same for all DOFs of a block, whose own values are in x. */
  void (*subtract_block)(const Sweeps *s, int block, double *x, double *room);
  void (*add_block)(const Sweeps *s, int block, double factor, const double *x, double *y, double *room);

  bool (*invert_diagonal)(const Sweeps *s, int block);                      /* false unless it is definite */
  void (*solve_block)(const Sweeps *s, int block, double *x, double *room); /* x starts at the block's first row */
};

extern const SweepKernels REAL_SWEEPS, COMPLEX_SWEEPS;

static inline ptrdiff_t block_size(const Sweeps *s, int block) { /* in rows of the matrix */
  return (ptrdiff_t)s->matrix->height * (s->first_dof[block + 1] - s->first_dof[block]);
}

/* Puts a diagonal block's upper triangle of those values into zeroed dense rows. */
static inline void copy_diagonal_block(const Sweeps *s, int block, const double *values, double *entries) {
  const Graph *pattern = &s->matrix->pattern;
  const ptrdiff_t side = s->matrix->height, first = s->first_dof[block], size = block_size(s, block);
  for (ptrdiff_t i = first; i < s->first_dof[block + 1]; i++)
    for (int64_t k = pattern->start[i]; k < s->outer_start[i]; k++)
      for (ptrdiff_t e = 0; e < side * side; e++)
        entries[((pattern->items[k] - first) * side + e / side) * size + (i - first) * side + e % side] =
            values[k * side * side + e];
}

#endif
