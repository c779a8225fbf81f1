/* A thread that shows the stage at hand on a terminal, and that saves the results so far on an interrupt. */
#ifndef RDAC_CLI_PROGRESS_H
#define RDAC_CLI_PROGRESS_H

#include "cli/forecast.h"
#include "cli/interrupts.h"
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
  sigset_t interrupts;
  void *reserve; /* memory for saving the results when there is none left */
} Progress;

void progress_start(Progress *p, const Clock *clock, Table *table, bool visible);
void progress_stop(Progress *p);

#endif
