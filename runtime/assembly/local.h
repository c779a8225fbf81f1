/* The blocks of a bilinear form that one test cell takes part in, in the cells' own bases.
 *
 * Derivatives of monomials are monomials, so all terms share one matrix of moments, the integrals of products of
 * basis functions. Only a weight that varies over the cell or face needs another, which its multiples share. */
#ifndef RDA_ASSEMBLY_LOCAL_H
#define RDA_ASSEMBLY_LOCAL_H

#include "assembly/nonaffine.h"

typedef struct {
  const RdaBilinearPart *part;
  Sampler sampler;
  int *leaders;           /* of each weight: the first that it is a multiple of, on the cell or face at hand */
  double *scales;         /* that multiple */
  const double **moments; /* its stack, which is its leader's */
  int *rows;              /* of the stack at hand, for each derivative */
} LocalPart;

/* One a thread. It borrows the bases and parts, and lives in the pool that it is made in. */
typedef struct {
  const RdaMesh *mesh;
  const Basis *test, *trial;
  LocalPart parts[RDA_MEASURES];
  int derivative_count, trial_derivative_count;
  size_t stack_size;
  Stencil test_stencil, trial_stencils[2];
  Frame test_frame, trial_frame;
  double *test_table, *transposed, *trial_table, *weighted, *stacks;
  NonAffine nonaffine; /* only if a basis has non-affine cells */
  double flops;
} Local;

bool local_init(Local *local, const RdaMesh *mesh, Role test_role, Role trial_role,
                const RdaBilinearPart parts[RDA_MEASURES], bool is_symmetric, Pool *pool);
void local_begin(Local *local, int cell);
/* Adds the integral over the cell (face -1) or a face to blocks[0], and its coupling to the neighbour to blocks[1]. */
bool local_add(Local *local, int cell, int face, double *const blocks[2], RdaError *error);
static inline void local_finish(Local *local, double *block) {
  nonaffine_finish(&local->nonaffine, block);
} /* the first */

#endif
