/* The watching thread is the only one that takes interrupts, and it wakes a few times a second to show the stage. */
#include "cli/progress.h"

#include <math.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

enum { WAKING_NANOSECONDS = 250000000, SIGNAL_STATUS = 128 };
static const double QUIET_SECONDS = 1; /* a run that ends sooner needs no progress line */

static sigset_t interrupts(void) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGINT);
  sigaddset(&set, SIGTERM);
  return set;
}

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
  if (!p->visible || elapsed < QUIET_SECONDS) return;

  console_hold(p->table->console);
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
  const sigset_t set = interrupts();
  for (;;) {
    siginfo_t origin;
    const int number = sigtimedwait(&set, &origin, &(struct timespec){.tv_nsec = WAKING_NANOSECONDS});
    if (p->stopping) return NULL;
    if (number < 0) {
      show(p);
      continue;
    }

    console_hold(p->table->console);
    table_finish(p->table);
    signal(number, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
    raise(number);
    _exit(SIGNAL_STATUS + number);
  }
}

/* Libraries start threads before main, and a signal may land on one of those. This blocks it there and sends it again,
 * until only the watcher is left to take it. */
static void pass_on(int number, siginfo_t *origin, void *state) {
  (void)origin;
  sigaddset(&((ucontext_t *)state)->uc_sigmask, number);
  kill(getpid(), number);
}

void progress_start(Progress *p, const Clock *clock, Table *table, bool visible) {
  *p = (Progress){.clock = clock, .table = table, .started = clock_seconds(), .visible = visible};
  const sigset_t set = interrupts();
  pthread_sigmask(SIG_BLOCK, &set, NULL);
  p->watching = pthread_create(&p->thread, NULL, watch, p) == 0;
  if (!p->watching) {
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
    return;
  }

  const struct sigaction action = {.sa_sigaction = pass_on, .sa_flags = SA_SIGINFO | SA_RESTART};
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
}

void progress_stop(Progress *p) {
  p->stopping = true;
  if (p->watching && pthread_kill(p->thread, SIGINT) == 0) pthread_join(p->thread, NULL);
  console_hold(p->table->console);
  console_release(p->table->console);
}
