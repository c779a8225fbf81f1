/* The clock of the stages, and a thread that shows the stage at hand on a terminal and answers Ctrl-C. */
#ifndef RDAC_PROGRESS_H
#define RDAC_PROGRESS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

typedef enum {
  STAGE_COMPILE,
  STAGE_MESH,
  STAGE_SPACE,
  STAGE_ASSEMBLE,
  STAGE_SOLVE,
  STAGE_MEASURE,
  STAGE_WRITE,
  STAGE_COUNT
} Stage;

extern const char *const stage_names[STAGE_COUNT];

typedef struct Progress {
  double seconds[STAGE_COUNT], since, started;
  _Atomic Stage stage;
  atomic_int run, step, steps;
  atomic_bool stopping;
  bool visible, shown, watching;
  pthread_mutex_t lock;
  pthread_t thread;
  struct Table *table; /* finished runs are saved from it on an interrupt */
} Progress;

double clock_seconds(void);
void progress_start(Progress *p, struct Table *table, bool visible);
void progress_stop(Progress *p);
Stage progress_enter(Progress *p, Stage stage); /* returns the stage that it ends */

/* Between these the progress line is off the screen, and an interrupt waits. */
void progress_hold(Progress *p);
void progress_release(Progress *p);

#endif
