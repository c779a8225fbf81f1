/* On a cluster, ranks add to rows that others own: those of a coarse matrix, or the originals of periodic copies. */
#ifndef RDA_MATRIX_COLLECT_H
#define RDA_MATRIX_COLLECT_H

#include "matrix/mirror.h"

/* Sums the rows that the ranks bring, and gives each its own, in the pool. `starts` has the first row of each rank. All
 * ranks call it together. */
bool collect_rows(const RdaCluster *cluster, const Mirror *part, int columns, const int *starts, Pool *pool,
                  Block *rows, RdaError *error);

#endif
