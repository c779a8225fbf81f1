/* Files are polled by their paths, which also serves for editors that save by renaming, and over a network. */
#include "cli/program.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { POLL_MILLISECONDS = 60, MOST_FILES = 1000 };

typedef struct {
  int count;
  char *paths[MOST_FILES];
  struct stat versions[MOST_FILES];

  pid_t run; /* 0 once it has ended */
  int log;   /* -1 once it is closed */
  char unfinished[PATH_MAX];
  size_t length;
} Watch;

/* All zero while there is no such file. */
static struct stat version_of(const char *path) {
  struct stat file;
  return stat(path, &file) == 0 ? file : (struct stat){0};
}

static void add_file(Watch *w, const char *path) {
  for (int i = 0; i < w->count; i++)
    if (strcmp(w->paths[i], path) == 0) return;
  char *copy = w->count < MOST_FILES ? strdup(path) : NULL;
  if (!copy) return;
  w->paths[w->count] = copy;
  w->versions[w->count++] = version_of(path);
}

static void forget_files(Watch *w) {
  while (w->count) free(w->paths[--w->count]);
}

/* NULL, or one that has changed since this was last asked. */
static const char *changed_file(Watch *w) {
  const char *changed = NULL;
  for (int i = 0; i < w->count; i++) {
    const struct stat now = version_of(w->paths[i]);
    if (!same_version(&now, &w->versions[i])) changed = w->paths[i];
    w->versions[i] = now;
  }
  return changed;
}

/* Waits a moment, and takes what the run has said meanwhile. */
static void listen_to_run(Watch *w) {
  char bytes[PIPE_BUF];
  if (poll(&(struct pollfd){w->log, POLLIN, 0}, 1, POLL_MILLISECONDS) <= 0) return;
  const ssize_t count = read(w->log, bytes, sizeof bytes);
  for (ssize_t i = 0; i < count; i++) {
    if (w->length < sizeof w->unfinished - 1 || !bytes[i]) w->unfinished[w->length++] = bytes[i];
    if (bytes[i]) continue;
    add_file(w, w->unfinished);
    w->length = 0;
  }
  if (count != 0) return;
  close(w->log);
  w->log = -1;
}

static void note_if_ended(Watch *w) {
  int status;
  if (!w->run || w->log >= 0 || waitpid(w->run, &status, WNOHANG) != w->run) return;
  w->run = 0;
  fprintf(stderr, "rdac: %s; waiting for a change in %d file%s (Ctrl-C ends this)\n",
          WIFEXITED(status) && !WEXITSTATUS(status) ? "done" : "failed", w->count, w->count == 1 ? "" : "s");
}

/* A run that is under way is out of date, and ends as on an interrupt. The new one waits until saving is over. */
static void await_change(Watch *w) {
  const char *changed;
  while (!(changed = changed_file(w))) {
    listen_to_run(w);
    note_if_ended(w);
  }
  if (w->log >= 0) close(w->log);
  if (w->run && kill(w->run, SIGTERM) == 0) waitpid(w->run, NULL, 0);
  do poll(NULL, 0, POLL_MILLISECONDS);
  while (changed_file(w));
  fprintf(stderr, "\nrdac: '%s' has changed\n", changed);
}

FILE *watch_and_fork(const char *script) {
  Watch w = {0};
  for (int ends[2]; pipe2(ends, O_CLOEXEC) == 0; await_change(&w)) {
    forget_files(&w);
    add_file(&w, script);
    w.length = 0;
    w.log = ends[0];
    w.run = fork();
    if (w.run < 0) break;
    close(ends[w.run == 0 ? 0 : 1]);
    if (w.run > 0) continue;

    forget_files(&w);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    return fdopen(ends[1], "w");
  }
  fprintf(stderr, "rdac: error: cannot start a run: %s\n", strerror(errno));
  forget_files(&w);
  return NULL;
}
