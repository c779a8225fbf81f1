/* The watching thread is the only one that takes interrupts, and it wakes a few times a second to show the stage. */
#include "cli/progress.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

enum {
  WAKING_NANOSECONDS = 250000000,
  RESERVE_BYTES = 4 << 20,
  GRACE_SECONDS = 5 /* for the first rank to save the results, as mpirun kills all once one has ended */
};
static const double QUIET_SECONDS = 1; /* a run that ends sooner needs no progress line */

/* Later runs of a sweep are often larger, so what is left of the one at hand may be more than all of them seem to need.
 */
static double seconds_left(Progress *p, double now) {
  const Clock *clock = p->clock;
  return fmax(forecast_update(&p->of_runs, clock->run, clock->runs, now),
              fmax(forecast_update(&p->of_passes, clock->outer_pass, clock->outer_passes, now),
                   forecast_update(&p->of_steps, clock->step, clock->steps, now)));
}

static void show_time_left(double seconds) {
  if (seconds >= 5400) fprintf(stderr, ", about %.1f h left", seconds / 3600);
  else if (seconds >= 100) fprintf(stderr, ", about %.0f min left", seconds / 60);
  else if (seconds >= 1) fprintf(stderr, ", about %.0f s left", seconds);
}

static void show(Progress *p) {
  static const char *const doing[STAGE_COUNT] = {"compiling", "meshing",    "reconstructing", "assembling",
                                                 "solving",   "estimating", "measuring",      "writing"};
  const Clock *clock = p->clock;
  const double elapsed = clock_seconds() - p->started, left = seconds_left(p, elapsed);
  if (!p->visible || elapsed < QUIET_SECONDS || !console_try_hold(p->table->console)) return;

  fprintf(stderr, "run %d", clock->run);
  if (clock->runs > 1) fprintf(stderr, " of %d", clock->runs);
  if (clock->pass) fprintf(stderr, ", pass %d", clock->pass);
  fprintf(stderr, ": %s", doing[clock->stage]);
  if (clock->steps) fprintf(stderr, ", step %d of %d", clock->step, clock->steps);
  if (clock->newton_step) fprintf(stderr, ", Newton step %d, residual %.1e", clock->newton_step, clock->residual);
  if (clock->eigen_solves) fprintf(stderr, ", %d eigenvalues after %d solves", clock->modes_found, clock->eigen_solves);
  fprintf(stderr, " (%.0f s", elapsed);
  show_time_left(left);
  fputc(')', stderr);
  p->table->console->shows_progress = true;
  console_release(p->table->console);
}

static void *watch(void *argument) {
  Progress *p = argument;
  for (;;) {
    const Interrupt interrupt = interrupt_await(&p->interrupts, WAKING_NANOSECONDS);
    if (p->stopping) return NULL;
    if (!interrupt.number) {
      show(p);
      continue;
    }

    free(p->reserve);
    p->table->console->is_stuck = !console_try_hold(p->table->console);
    results_hold(p->table->console);
    if (interrupt.lacks_memory) fputs("rdac: error: out of memory\n", stderr);
    if (interrupt.number == SIGXCPU) fputs("rdac: error: the limit on processor time has been reached\n", stderr);
    const int real_output = rda_cluster_launched() ? courier_gather() : -1;
    table_finish(p->table, false);
    courier_deliver(real_output);
    if (p->table->console->is_silent && !interrupt.is_crash) sleep(GRACE_SECONDS);
    interrupt_end_process(interrupt);
  }
}

void progress_start(Progress *p, const Clock *clock, Table *table, bool visible) {
  *p = (Progress){.clock = clock,
                  .table = table,
                  .started = clock_seconds(),
                  .visible = visible,
                  .interrupts = interrupts_block(),
                  .reserve = malloc(RESERVE_BYTES)};
  p->watching = pthread_create(&p->thread, NULL, watch, p) == 0;
  if (p->watching) interrupts_catch(&p->interrupts);
  else pthread_sigmask(SIG_UNBLOCK, &p->interrupts, NULL);
}

void progress_stop(Progress *p) {
  p->stopping = true;
  if (p->watching && pthread_kill(p->thread, SIGINT) == 0) pthread_join(p->thread, NULL);
  interrupts_leave_crashes();
  free(p->reserve);
  console_hold(p->table->console);
  console_release(p->table->console);
}
