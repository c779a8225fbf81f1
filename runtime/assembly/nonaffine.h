/* The blocks of a bilinear form where a basis is non-affine, and so has no polynomial derivatives: they are summed
 * point by point. One a thread; it borrows the bases and parts, and lives in the pool that it is made in. */
#ifndef RDA_ASSEMBLY_NONAFFINE_H
#define RDA_ASSEMBLY_NONAFFINE_H

#include "assembly/sampler.h"
#include "assembly/terms.h"

typedef struct {
  OperatorPairs pairs;
  Jets test_jets, trial_jets[2]; /* by the side of the trial cell */
} NonAffinePart;

typedef struct {
  Role test, trial;
  bool is_symmetric, lacks_mirror; /* then half of a cell's own block is left to nonaffine_finish */
  NonAffinePart parts[RDA_MEASURES];
  Lanes *row;    /* [component of a group][test basis] */
  double *tests; /* [pair][point][component of a group][test basis] */
  Lanes *trials; /* [trial basis][trial component][pair] */
} NonAffine;

bool nonaffine_init(NonAffine *nonaffine, Role test, Role trial, const RdaBilinearPart parts[RDA_MEASURES],
                    bool is_symmetric, Pool *pool);

/* Adds to blocks as local_add does. The sampler holds the weights on the cell (face -1) or on that face of it. */
void nonaffine_add(NonAffine *nonaffine, const Sampler *s, int cell, int face, double *const blocks[2]);
void nonaffine_finish(NonAffine *nonaffine, double *block); /* blocks[0], before it is used */

#endif
