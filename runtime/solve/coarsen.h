/* Coarse spaces for multigrid on any mesh. Cells are gathered into clusters, the clusters carry a reconstructed space
 * of their own, and a fine node takes its value from the polynomial of its cluster. */
#ifndef RDA_COARSEN_H
#define RDA_COARSEN_H

#include "assembly/matrix.h"

enum { MAX_LEVELS = 12 };

/* From one level to the next finer. Coarse nodes are clusters. */
typedef struct {
  int fine_count;
  Graph members;           /* the fine nodes of each cluster, rising */
  Patch *patches;          /* of each cluster, with fit[coarse node][member] */
  int *cluster_of, *place; /* of each fine node, and its place among the members */
} Transfer;

typedef struct {
  int count;
  Transfer transfers[MAX_LEVELS]; /* the finest first */
} Hierarchy;

/* Coarsens until no more than `coarsest` nodes are left. On a distributed mesh the first transfer has patches only for
 * the clusters that hold nodes of this rank. */
bool hierarchy_build(const RdaSpace *space, int coarsest, bool is_guide, Pool *pool, Hierarchy *hierarchy);

/* A symmetric block with each row whole. Entry k of row i is stored at `places[k]` of the upper triangle, transposed if
 * its column is below i. */
typedef struct {
  const Block *upper;
  Graph pattern;
  int64_t *places;
} Mirror;

bool mirror_build(const Block *upper, Pool *pool, Mirror *mirror);
bool galerkin_product(const Mirror *fine, const Transfer *transfer, Pool *pool,
                      Block *coarse); /* P'AP, upper triangle */

#endif
