/* A rank's share of the vectors of a matrix without constraints. A shared vector has a place for every row, but a rank
 * keeps only its own up to date, and at times the halo that those rows read. It never touches the rest, which therefore
 * takes no memory in a large one. Without a cluster the share is the whole. All ranks call these functions together. */
#ifndef RDA_MATRIX_RANK_ROWS_H
#define RDA_MATRIX_RANK_ROWS_H

#include "matrix/matrix.h"
#include "cluster/route.h"

typedef struct {
  int first, size;
} Run;

/* It borrows the matrix, and the pool that it is built in owns the rest. */
typedef struct {
  const RdaMatrix *matrix;
  IndexRange nodes[RDA_MAX_UNKNOWNS]; /* its own, of each unknown */
  Route halos[RDA_MAX_UNKNOWNS];
  int run_count;
  Run runs[RDA_MAX_UNKNOWNS]; /* of its own rows */
  double *stripes;            /* room for a product with one triangle */
} Share;

/* `nodes` are this rank's of each unknown, or NULL for those of the spaces. */
bool share_build(const RdaMatrix *matrix, const IndexRange *nodes, Pool *pool, Share *share, RdaError *error);

double share_dot(const Share *share, const double *x, const double *y);
double share_length(const Share *share, const double *x);
void share_add(const Share *share, double factor, const double *x, double *y);       /* y += factor x */
void share_scale_add(const Share *share, const double *x, double factor, double *y); /* y = x + factor y */
void share_copy(const Share *share, const double *from, double *to);

void share_fetch(const Share *share, double *x);  /* brings the halo up to date */
void share_gather(const Share *share, double *x); /* the same of all rows */

/* y = A x on all threads, with the rows and columns of the unknowns before `first` taken as zero. It fetches x. */
void share_multiply(const Share *share, int first, double *x, double *y);

#endif
