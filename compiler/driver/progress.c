#include "driver/progress.h"

#include "driver/table.h"

#include <signal.h>
#include <time.h>
#include <unistd.h>

const char *const stage_names[STAGE_COUNT] = {"compile", "mesh", "space", "assemble", "solve", "measure", "write"};

double clock_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

Stage progress_enter(Progress *p, Stage stage) {
  const double now = clock_seconds();
  p->seconds[p->stage] += now - p->since;
  p->since = now;
  return atomic_exchange(&p->stage, stage);
}

void progress_hold(Progress *p) {
  pthread_mutex_lock(&p->lock);
  if (p->shown) fputs("\r\033[K", stderr);
  p->shown = false;
}

void progress_release(Progress *p) { pthread_mutex_unlock(&p->lock); }

static sigset_t interrupts(void) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGINT);
  sigaddset(&set, SIGTERM);
  return set;
}

static void show(Progress *p) {
  static const char *const doing[STAGE_COUNT] = {"compiling", "meshing",   "reconstructing", "assembling",
                                                 "solving",   "measuring", "writing"};
  const double elapsed = clock_seconds() - p->started;
  if (!p->visible || elapsed < 1) return;
  progress_hold(p);
  fprintf(stderr, "run %d: %s", p->run, doing[p->stage]);
  if (p->steps) fprintf(stderr, ", step %d of %d", p->step, p->steps);
  fprintf(stderr, " (%.0f s)", elapsed);
  p->shown = true;
  progress_release(p);
}

static void *watch(void *argument) {
  Progress *p = argument;
  const sigset_t set = interrupts();
  for (;;) {
    siginfo_t origin;
    const int number = sigtimedwait(&set, &origin, &(struct timespec){.tv_nsec = 250000000});
    if (p->stopping) return NULL;
    if (number < 0) {
      show(p);
      continue;
    }
    progress_hold(p);
    table_finish(p->table);
    signal(number, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
    raise(number);
    _exit(128 + number);
  }
}

/* Libraries start threads before main, and a signal may land on one of those. This blocks it there and sends it again,
 * until only the watcher is left to take it. */
static void pass_on(int number, siginfo_t *origin, void *state) {
  (void)origin;
  sigaddset(&((ucontext_t *)state)->uc_sigmask, number);
  kill(getpid(), number);
}

void progress_start(Progress *p, struct Table *table, bool visible) {
  pthread_mutex_init(&p->lock, NULL);
  p->since = p->started = clock_seconds();
  p->table = table;
  p->visible = visible;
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
  progress_hold(p);
  progress_release(p);
}
