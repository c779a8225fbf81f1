/* On a cluster, each rank's rows add something to rows of a coarse matrix that other ranks own. */
#ifndef RDA_COLLECT_H
#define RDA_COLLECT_H

#include "assembly/matrix.h"

/* Sums the upper triangles that the ranks bring, and gives each its own rows whole, in the pool. `starts` has the first
 * row of each rank. All ranks call it together. */
bool collect_rows(const RdaCluster *cluster, const Block *upper, const int *starts, Pool *pool, Block *rows,
                  RdaError *error);

#endif
