/* The order of a sweep. Blocks of one colour are not coupled, so threads and ranks can relax them at once, and the
 * result depends on neither. */
#ifndef RDA_SOLVE_MULTIGRID_COLOURS_H
#define RDA_SOLVE_MULTIGRID_COLOURS_H

#include "matrix/rank_rows.h"

/* The pool that they are found in owns the arrays. */
typedef struct {
  IndexRange own_blocks;
  Graph blocks;  /* this rank's, of each colour */
  Route *routes; /* of each colour, to those of its DOFs that are in the halo */
} Colours;

/* `of_dof` gets each DOF's colour. All ranks call it together. */
bool colours_find(const Graph *pattern, const RankRows *share, const Transfer *transfer, int *of_dof, Pool *pool,
                  Colours *colours, RdaError *error);

#endif
