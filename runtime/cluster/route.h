/* Traffic between the ranks that own items, such as nodes or cells, and those that need copies of them. Each rank owns
 * one run of the items. All ranks call these functions together; with a NULL cluster a route is empty. */
#ifndef RDA_CLUSTER_ROUTE_H
#define RDA_CLUSTER_ROUTE_H

#include "space/patch.h"

/* The pool that it is built in owns its arrays. */
typedef struct {
  const RdaCluster *cluster;
  int width; /* doubles an item */
  int wanted_count, asked_count;
  int *wanted, *asked;                /* the items that this rank wants, rising, and those that others want of it */
  size_t *wanted_bytes, *asked_bytes; /* by rank */
  double *wanted_values, *asked_values;
} Route;

/* `wants` marks any of the `count` items; marks in `own` do not matter. NULL says that this rank ran out of memory. */
bool route_build(const RdaCluster *cluster, IndexRange own, const bool *wants, int count, int width, Pool *pool,
                 Route *route, RdaError *error);

/* On arrays with a place for every item, of which only the own and the wanted ones are touched. */
void route_fetch(const Route *route, double *values);
void route_clear(const Route *route, double *values);    /* zeroes the wanted ones */
void route_add_back(const Route *route, double *values); /* adds those to their owners', in the order of the ranks */

/* Fills `wanted_values` alone, from an array that begins with item `first`. */
void route_deliver(const Route *route, const double *values, int first);

#endif
