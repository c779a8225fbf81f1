/* The coarse levels that a space offers to multigrid. The DOFs of a level are gathered into clusters, which are the
 * DOFs of the next, and the members of a cluster take their values from one patch of that next level. The pool that a
 * hierarchy is built in owns its arrays. */
#ifndef RDA_SPACE_TRANSFER_H
#define RDA_SPACE_TRANSFER_H

#include "space/patch.h"

enum { MAX_LEVELS = 12, MAX_PARTS = 8 };

/* From one level to the next finer. */
typedef struct {
  int fine_count;
  Graph members;           /* the fine DOFs of each cluster, rising */
  Patch *patches;          /* of each cluster, with weights[coarse DOF][member] */
  int *cluster_of, *place; /* of each fine DOF, and its place among the members */
  int block_count;         /* runs of fine DOFs that a smoother should relax together */
  int *block_start;        /* the first DOF of each, and the count of DOFs at the end */
  int *coarse_starts;      /* the first cluster of each rank, and their count; no block lies on two ranks */
} Transfer;

typedef struct {
  int count;
  Transfer transfers[MAX_LEVELS]; /* the finest first */
} Hierarchy;

/* What a space with a hierarchical basis offers instead. */
typedef struct {
  int lowest_count, *lowest;     /* the DOFs that span its order 1, rising */
  int block_count, *block_start; /* as in a transfer */
  int inner_count;               /* of the DOFs that end each patch, and that no other cell has */

  /* The first block of each of some parts that share no cell, and then that of the separator between them, which is
   * last. */
  int part_count, part_start[MAX_PARTS + 1];

  /* What algebraic multigrid needs to know of order 1. A Lagrange space's lowest DOFs are these vertices. */
  int vertex_count, own_vertex_count; /* each rank's make one run */
  double (*vertices)[3];
  int (*ends)[2]; /* NULL, or the vertices that each lowest DOF of an edge space runs from and to */
} OrderLevels;

static inline int transfer_member_count(const Transfer *t, int cluster) {
  return (int)(t->members.start[cluster + 1] - t->members.start[cluster]);
}

static inline const int *transfer_members(const Transfer *t, int cluster) {
  return t->members.items + t->members.start[cluster];
}

#endif
