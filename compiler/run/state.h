/* Where a run has come to. The run's context owns all of it. */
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

#endif
