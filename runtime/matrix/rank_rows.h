/* A rank's share of the vectors of a matrix without constraints. A shared vector has a place for every row, but a rank
 * keeps only its own up to date, and at times the halo that those rows read. It never touches the rest, which therefore
 * takes no memory in a large one. Without a cluster the share is the whole. All ranks call these functions together. */
#ifndef RDA_MATRIX_RANK_ROWS_H
#define RDA_MATRIX_RANK_ROWS_H

#include "cluster/route.h"
#include "matrix/matrix.h"

typedef struct {
  int first, size;
} Run;

/* It borrows the matrix, and the pool that it is built in owns the rest. */
typedef struct {
  const RdaMatrix *matrix;
  IndexRange dofs[RDA_MAX_UNKNOWNS]; /* its own, of each unknown */
  Route halos[RDA_MAX_UNKNOWNS];
  int run_count;
  Run runs[RDA_MAX_UNKNOWNS]; /* of its own rows */
  double *stripes;            /* room for a product with one triangle */
} RankRows;

/* `DOFs` are this rank's of each unknown, or NULL for those of the spaces. */
bool rows_build(const RdaMatrix *matrix, const IndexRange *dofs, Pool *pool, RankRows *share, RdaError *error);

double rows_dot(const RankRows *share, const double *x, const double *y);
double rows_length(const RankRows *share, const double *x);
void rows_add(const RankRows *share, double factor, const double *x, double *y);       /* y += factor x */
void rows_scale_add(const RankRows *share, const double *x, double factor, double *y); /* y = x + factor y */
void rows_copy(const RankRows *share, const double *from, double *to);

void rows_fetch(const RankRows *share, double *x);  /* brings the halo up to date */
void rows_gather(const RankRows *share, double *x); /* the same of all rows */

/* y = A x on all threads, with the rows and columns of the unknowns before `first` taken as zero. It fetches x. */
void rows_multiply(const RankRows *share, int first, double *x, double *y);

#endif
