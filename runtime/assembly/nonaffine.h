/* The blocks of a bilinear form where a basis is non-affine, and so has no polynomial derivatives: they are summed
 * point by point. One a thread; it borrows the bases and parts, and lives in the pool that it is made in. */
#ifndef RDA_ASSEMBLY_NONAFFINE_H
#define RDA_ASSEMBLY_NONAFFINE_H

#include "assembly/sampler.h"

/* A basis, and the number of components of the fields that are written in it. */
typedef struct {
  const Basis *basis;
  int components;
} Role;

/* factor times a weight times a derivative of the test function times one of the trial function */
typedef struct {
  int weight;
  RdaTest test, trial;
  double factor;
} Term;

typedef struct {
  int count;
  Term *items; /* those of one test stand together */
} Terms;

typedef struct {
  Role test, trial;
  Terms terms[RDA_MEASURES][2]; /* by the side of the trial cell */
  Jets test_jets, trial_jets;
  Lanes *weighted;    /* [trial basis][trial component] */
  double *transposed; /* [point][test component][test basis] */
} NonAffine;

bool nonaffine_init(NonAffine *nonaffine, Role test, Role trial, const RdaBilinearPart parts[RDA_MEASURES], Pool *pool);

/* Adds the terms that couple the cells to a block as RdaBlockKernel has it. The sampler holds the weights. `between`
 * is the face between the cells, or NULL if they are one. */
void nonaffine_add(NonAffine *nonaffine, const Terms *terms, const Sampler *s, int test_cell, const Face *between,
                   double *block);

#endif
