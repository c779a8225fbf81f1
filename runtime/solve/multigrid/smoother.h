/* Block Gauss-Seidel. Penalties act like an operator of very high order, so single DOFs would smooth badly; a block
 * is a few dozen neighbours. It is bound by memory, so it keeps its own copy of the matrix in single
 * precision, laid out as it is read. */
#ifndef RDA_SOLVE_MULTIGRID_SMOOTHER_H
#define RDA_SOLVE_MULTIGRID_SMOOTHER_H

#include "matrix/mirror.h"
#include "solve/multigrid/colours.h"

/* The pool that it is built in owns its arrays, but for the transfer's blocks. */
typedef struct {
  int side;            /* the components of a DOF */
  int longest, widest; /* the most entries in a row, and unknowns in a block */
  int block_count;
  const int *first_dof; /* of each block */
  Colours colours;
  int64_t *start; /* two a DOF: the entries of blocks swept earlier, then of those swept later */
  int *columns;
  float *values; /* for each such part: [component][entry][component], divided by `scale` */
  double scale;
  int64_t *inverse_start;
  double *inverses; /* of the diagonal blocks */
  double *room;
  size_t room_size; /* a thread */
  int threads;
} Smoother;

/* Its blocks are those of the transfer. Fails with RDA_INDEFINITE unless every
 * diagonal block times `sign` is positive definite. */
bool smoother_build(const Mirror *matrix, const RankRows *share, const Transfer *transfer, double sign, Pool *pool,
                    Smoother *s, RdaError *error);
void smooth_forward(const Smoother *s, const double *load, double *x, double *residual); /* from zero */
void smooth_backward(const Smoother *s, const double *load, double *x); /* whose halo must be up to date */

#endif
