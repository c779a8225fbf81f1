/* The graph that an ordering works on. Its vertices are groups of DOFs, of any unknowns, that lie at one place. */
#ifndef RDA_SOLVE_DIRECT_GROUPS_H
#define RDA_SOLVE_DIRECT_GROUPS_H

#include "matrix/matrix.h"

/* The pool that it is built in owns its arrays. */
typedef struct {
  int first_dof[RDA_MAX_UNKNOWNS + 1]; /* of each unknown, in the joint numbering of `members` */
  Graph members;                       /* rising */
  Graph neighbours;                    /* both ways, rising, and without the group itself */
  int *sizes;                          /* the rows of each group */
} NodeGroups;

bool dof_groups_build(const RdaMatrix *matrix, Pool *pool, NodeGroups *groups); /* false if memory runs out */

static inline int unknown_of_dof(const NodeGroups *groups, int dof) {
  int f = 0;
  while (dof >= groups->first_dof[f + 1]) f++;
  return f;
}

#endif
