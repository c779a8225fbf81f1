/* A thread that shows the stage at hand on a terminal, and that saves the finished runs on Ctrl-C. */
#ifndef RDAC_PROGRESS_H
#define RDAC_PROGRESS_H

#include "cli/forecast.h"
#include "results/table.h"

/* It borrows the clock and the table. */
typedef struct {
  const Clock *clock;
  Table *table;
  double started;
  Forecast of_runs, of_passes, of_steps;
  bool visible, watching;
  atomic_bool stopping;
  pthread_t thread;
} Progress;

void progress_start(Progress *p, const Clock *clock, Table *table, bool visible);
void progress_stop(Progress *p);

#endif
