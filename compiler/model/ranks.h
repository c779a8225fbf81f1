/* The processes that run the script together. Whoever makes this owns the cluster. */
#ifndef RDAC_MODEL_RANKS_H
#define RDAC_MODEL_RANKS_H

#include "api/runtime.h"
#include "base/context.h"

typedef struct {
  RdaCluster *cluster; /* NULL until mpirun or a solver needs it */
  const char *module;  /* that opens one */
  bool distributed;    /* the mesh is shared among them */
  bool speaks;         /* only the first prints, and writes what is written once */
  bool all_failed;     /* the error at hand is known to every rank */
} Ranks;

/* Every rank must call this. Unless `ok` holds on all of them, all fail at the place that is being worked on. */
void ranks_must(Ranks *ranks, Context *c, bool ok, RdaError *error);

#endif
