/* Each run has a dry run first, so that a slip on the last line is found before the first is solved. */
#include "run/sweep.h"

#include "run/walks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { MAX_CHECKED_RUNS = 200 };

typedef void Walk(Session *s, Run *run);

struct Task {
  Session *session;
  Run *run;
  Walk *walk;
};

void session_init(Session *s, Command command, Display display) {
  *s = (Session){.command = command, .ranks.speaks = true};
  context_init(&s->context);
  s->scripts.context = &s->context;
  console_init(&s->console, &s->context);
  s->table = (Table){.console = &s->console, .display = display, .ledger = &s->ledger};
}

static void release_run(void *run) {
  context_free(&((Run *)run)->context);
  free(run);
}

static void run_free(Session *s, const Run *run) { arena_release(s->context.memory, run); }

static void start_and_walk(Task *task) {
  Session *s = task->session;
  Run *run = task->run;
  run->checker = checker_create(&run->symbols, &s->scripts, &s->sweep, &run->dimension, &s->plan);
  task->walk(s, run);
}

/* Starts again if something before the domain has taken the wrong dimension. */
static Run *walk_script(Session *s, Walk *walk, int dim) {
  Run *run = calloc(1, sizeof *run);
  if (!run) fail_for_memory(&s->context);
  context_init(&run->context);
  arena_own(s->context.memory, run, release_run);
  run->symbols.context = &run->context;
  run->symbols.ledger = (Ledger){.of_sweep = s->looks_ahead ? NULL : &s->ledger, .sweep_context = &s->context};
  run->dimension.guessed = dim;

  const bool ok = context_try(&run->context, start_and_walk, &(Task){s, run, walk});
  const int found = run->dimension.found;
  if (found && found != run->dimension.guessed) {
    run_free(s, run);
    return walk_script(s, walk, found);
  }
  if (!ok && !run->context.error_count) run->context.error_count = 1;
  return run;
}

/* A file's dimension is not known until it is read, so a dry run takes the one that the script suits better. */
static Run *dry_run_in_best_dimension(Session *s) {
  Run *plane = walk_script(s, dry_run_once, 2);
  if (!plane->context.error_count || plane->dimension.found) return plane;

  Run *solid = walk_script(s, dry_run_once, 3);
  const bool is_better = solid->context.error_count < plane->context.error_count || solid->dimension.found;
  run_free(s, is_better ? plane : solid);
  return is_better ? solid : plane;
}

/* Spaces that are left open are chosen from what the first dry run has seen, so a second must try them. */
static Run *plan_and_dry_run(Session *s) {
  s->plan = (Plan){0};
  Run *run = dry_run_in_best_dimension(s);
  s->plan.is_settled = true;
  if (!s->plan.has_open_space) return run;
  run_free(s, run);
  return dry_run_in_best_dimension(s);
}

/* One rank may fail alone, for want of a file. */
static bool all_succeeded(Session *s, Run *run) {
  Context *c = &run->context;
  const bool ok = c->error_count == 0;
  if (s->ranks.all_failed) return false;
  if (c->lacked_memory && rda_cluster_size(s->ranks.cluster) > 1) { /* the others may be in the middle of anything */
    console_print(&s->console, c);
    results_hold(&s->console);
    table_finish(&s->table, false);
    rda_cluster_abort(s->ranks.cluster);
  }

  RdaError error = {0};
  for (const Diagnostic *d = c->first; d && !error.message[0]; d = d->next)
    if (d->severity == SEVERITY_ERROR) snprintf(error.message, sizeof error.message, "%s", d->message);
  if (rda_cluster_agree(s->ranks.cluster, ok, &error)) return true;
  if (ok) complain(&s->context, SEVERITY_ERROR, (Location){0}, "on another rank: %s", error.message);
  return false;
}

static double peak_megabytes(void) {
  struct rusage usage;
  return getrusage(RUSAGE_SELF, &usage) == 0 ? (double)usage.ru_maxrss * 1024 / 1e6 : 0;
}

static void keep_row(Session *s, int kernels) {
  Row *row = s->table.unfinished;
  clock_enter(&s->clock, STAGE_COMPILE);
  for (Stage stage = 0; stage < STAGE_COUNT; stage++) {
    row->seconds[stage] = rda_cluster_max(s->ranks.cluster, s->clock.seconds[stage]);
    s->clock.seconds[stage] = 0;
  }
  row->megabytes = ceil(rda_cluster_max(s->ranks.cluster, peak_megabytes()));
  row->kernels = kernels;
  table_end_row(&s->table);
}

/* As far as the lists of this run tell. */
static int count_runs(const Sweep *sweep) {
  double count = 1;
  for (int i = 0; i < sweep->count; i++) count *= sweep->sizes[i];
  return (int)fmin(count, MAX_RUNS);
}

/* To the next combination, with the last parameter varying fastest. False if there is none. */
static bool advance(Sweep *sweep) {
  for (int i = sweep->count - 1; i >= 0; i--) {
    if (++sweep->chosen[i] < sweep->sizes[i]) return true;
    sweep->chosen[i] = 0;
  }
  return false;
}

/* The first run may write a file that a later one would be refused for. Returns such a one's dry run, or else that
 * of the first again. */
static Run *look_ahead(Session *s, Run *first) {
  if (first->context.error_count || first->symbols.ledger.inputs.count < 2 || count_runs(&s->sweep) < 2) return first;
  run_free(s, first);
  s->looks_ahead = true;
  for (int count = 1; count < MAX_CHECKED_RUNS && advance(&s->sweep); count++) {
    Run *later = plan_and_dry_run(s);
    if (later->threatens_input) return later;
    run_free(s, later);
  }
  s->looks_ahead = false;
  memset(s->sweep.chosen, 0, sizeof s->sweep.chosen);
  return plan_and_dry_run(s);
}

static bool run_once(Session *s) {
  const int kernels_before = s->jit ? jit_kernel_count(s->jit) : 0;
  Run *run = plan_and_dry_run(s);
  if (s->command == COMMAND_RUN && s->clock.run == 1) run = look_ahead(s, run);
  s->clock.runs = count_runs(&s->sweep);
  bool ok = all_succeeded(s, run);
  if (ok && s->command != COMMAND_CHECK) {
    const int dim = run->dimension.guessed;
    run_free(s, run);
    run = walk_script(s, s->command == COMMAND_DUMP ? dry_run_and_list : execute, dim);
    ok = all_succeeded(s, run);
  }

  console_print(&s->console, &run->context);
  if (ok && s->command == COMMAND_RUN) keep_row(s, jit_kernel_count(s->jit) - kernels_before);
  run_free(s, run);
  return ok;
}

bool session_sweep(Session *s) {
  const int most = s->command == COMMAND_DUMP ? 1 : s->command == COMMAND_CHECK ? MAX_CHECKED_RUNS : MAX_RUNS;
  bool has_more = true;
  while (has_more && s->clock.run < most) {
    s->clock.run++;
    if (!run_once(s)) return false;
    has_more = advance(&s->sweep);
    if (has_more && rda_cluster_max(s->ranks.cluster, s->table.has_lost_reader) > 0) return false;
  }

  if (has_more && s->command == COMMAND_RUN)
    fail(&s->context, (Location){0}, "the sweep goes past the limit of %d runs", MAX_RUNS);
  return true;
}
