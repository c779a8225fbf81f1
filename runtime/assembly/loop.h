/* The parallel loop over cells that integrals, loads and output share. */
#ifndef RDA_ASSEMBLY_LOOP_H
#define RDA_ASSEMBLY_LOOP_H

#include "assembly/sampler.h"

typedef struct Job Job; /* each user of the loop defines its own */

/* What a thread holds: a sampler for each measure in use, and plain room. */
typedef struct {
  Sampler samplers[RDA_MEASURES];
  Stencil stencil;
  Jets jets;
  double *table, *transposed, *room;
  int place; /* of the cell at hand, in the list */
} Worker;

typedef struct {
  const RdaMesh *mesh;
  const int *cells; /* NULL, or a list of the only ones to visit */
  int cell_count;
  const RdaIntegrand *integrands[RDA_MEASURES];
  const Basis *basis;   /* if not NULL, workers get a stencil and tables for it */
  int derivative_count; /* and if it has non-affine cells, jets for so many derivatives */
  int least_points;
  bool is_estimate; /* see Sampler */
  size_t room;      /* doubles */
  bool (*visit)(const Job *job, Worker *worker, int cell, RdaError *error);
  const Job *job;
} CellLoop;

/* Over this rank's cells. All ranks call it together. */
bool cell_loop(const CellLoop *loop, RdaError *error);

/* integrate.c. As rda_integrate, with the rules of an estimate. */
bool integrate_estimate(const RdaMesh *mesh, RdaMeasure measure, const RdaIntegrand *integrand, double *sums,
                        double *each, RdaError *error);

#endif
