/* How far the work has come, and how long each stage has taken. Another thread may read the atomic members. */
#ifndef RDAC_BASE_CLOCK_H
#define RDAC_BASE_CLOCK_H

#include <stdatomic.h>
#include <stdbool.h>

typedef enum {
  STAGE_COMPILE,
  STAGE_MESH,
  STAGE_SPACE,
  STAGE_ASSEMBLE,
  STAGE_SOLVE,
  STAGE_ESTIMATE,
  STAGE_MEASURE,
  STAGE_WRITE,
  STAGE_COUNT
} Stage;

typedef struct {
  double seconds[STAGE_COUNT], since;
  _Atomic Stage stage;
  bool is_pinned;                       /* all work counts for the present stage, whatever it enters */
  atomic_int run;                       /* of the sweep, from 1 */
  atomic_int runs;                      /* 0 until they are known */
  atomic_int outer_pass, outer_passes;  /* of the outermost loop; no passes unless it is a `for` */
  atomic_int pass;                      /* of the innermost loop; 0 outside loops */
  atomic_int step, steps;               /* in time; no steps outside `evolve` */
  atomic_int newton_step;               /* 0 outside Newton's method */
  _Atomic double residual;              /* before that step */
  atomic_int eigen_solves, modes_found; /* the first is 0 outside a search for eigenvalues */
} Clock;

double clock_seconds(void);
Stage clock_enter(Clock *clock, Stage stage); /* returns the stage that it ends */

#endif
