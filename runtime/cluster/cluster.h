/* The runtime's side of the optional PETSc module. Nothing else in the runtime knows of MPI. */
#ifndef RDA_CLUSTER_CLUSTER_H
#define RDA_CLUSTER_CLUSTER_H

#include "solve/backend.h"

/* Bytes for or from each rank, one rank's after another's. */
typedef struct {
  void *data;
  size_t *bytes;
} Parcels;

/* What the module provides. Counts and sizes are in bytes, except for the sum. */
typedef struct {
  int rank, size;
  bool is_steered; /* PETSC_OPTIONS name something of a solver */
  void (*sum)(double *values, size_t count);
  double (*max)(double value);
  void (*broadcast)(void *data, size_t bytes, int from);
  void (*announce)(const size_t *outgoing, size_t *incoming); /* the sizes of parcels */
  void (*exchange)(Parcels outgoing, Parcels incoming);
  void (*abort)(void);
  void (*close)(void);
  Backend *(*backend)(const RdaMatrix *matrix, RdaMethod method, const OrderLevels *levels, RdaError *error);
} ClusterModule;

typedef bool ClusterStart(ClusterModule *module, RdaError *error);
ClusterStart rda_petsc_start;

/* With a NULL cluster these do what one rank would. */
void cluster_sum(const RdaCluster *cluster, double *values, size_t count);
bool cluster_gather_ints(const RdaCluster *cluster, const IntList *own, IntList *all,
                         RdaError *error); /* in rank order */

/* Where each rank's items begin if they follow one another, and the total. The pool owns the array. */
const int *cluster_starts(const RdaCluster *cluster, int own_count, Pool *pool, RdaError *error);

/* These need a cluster. An exchange waits only for the ranks that it has parcels with, whose sizes must be known. A
 * post finds them out, and the pool owns what it brings. */
void cluster_exchange(const RdaCluster *cluster, Parcels outgoing, Parcels incoming);
bool cluster_post(const RdaCluster *cluster, Parcels outgoing, Pool *pool, Parcels *incoming, RdaError *error);

bool cluster_is_steered(const RdaCluster *cluster); /* whether the user has given options to PETSc's solvers */

/* `levels` is NULL, except for multigrid in a conforming space. The matrix may then be that of its order 1 alone. */
Backend *cluster_backend(const RdaCluster *cluster, const RdaMatrix *matrix, RdaMethod method,
                         const OrderLevels *levels, RdaError *error);

#endif
