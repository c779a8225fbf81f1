/* Where a run has come to, and the statements that move it on. The run's context owns all of it. */
#ifndef RDAC_RUN_STATE_H
#define RDAC_RUN_STATE_H

#include "run/pass.h"
#include "run/session.h"
#include "run/writing.h"

typedef struct {
  Session *session;
  Checker *checker;
  const RdaMesh *domain; /* the mesh that `domain` has made */
  Model *model;
  LIST(Model *) older_models; /* on other meshes, for as long as it has values from them */
  Pass *pass;                 /* NULL outside `adapt` */
  Row *row;
  Outputs outputs;
  TextMap loop_warnings;

  double round_off; /* of the last solution, until it has been warned of */
  Location solved_at;
} Execution;

/* Carries out the statements from the cursor up to `end`, which may be NULL. */
typedef void BlockRunner(Execution *x, Cursor cursor, const Tree *end);

/* adapting.c. `adapt`: runs a block on ever better meshes, and leaves the run on the last. */
void adapt(Execution *x, AdaptRequest request, Location at, BlockRunner *run_block);

/* joining.c. `periodic`: moves the run to a mesh whose sides are joined, and gives those their phase. */
void join_sides(Execution *x, const Periodicity *periodicity);

/* evolving.c. `evolve`, with the records and the frames that are taken as it goes. */
void assign(Model *m, const Assignment *assignment); /* as `set` does */
SolveSummary evolve(Execution *x, const Evolution *evolution);

#endif
