/* The runtime's side of the optional PETSc module. Nothing else in the runtime knows of MPI. */
#ifndef RDA_CLUSTER_H
#define RDA_CLUSTER_H

#include "solve/backend.h"

/* What the module provides. Counts and sizes are in bytes, except for the sum. */
typedef struct {
  int rank, size;
  void (*sum)(double *values, size_t count);
  double (*max)(double value);
  void (*broadcast)(void *data, size_t bytes, int from);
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

/* `levels` is NULL, except for multigrid in a conforming space. The matrix may then be that of its order 1 alone. */
Backend *cluster_backend(const RdaCluster *cluster, const RdaMatrix *matrix, RdaMethod method,
                         const OrderLevels *levels, RdaError *error);

#endif
