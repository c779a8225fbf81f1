/* Takes the script through each combination of its parameters: first dry, then for real. */
#include "driver/process.h"
#include "driver/run.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CHECKED_RUNS = 200 };

static void run_free(Run *run) {
  json_decref(run->row);
  context_free(&run->context);
  free(run);
}

static Run *pass(Session *s, Sweep *sweep, int dim, bool dry) {
  Run *run = calloc(1, sizeof *run);
  if (!run) fail(&s->context, (Location){0}, "out of memory");
  run->ev.context = &run->context;
  run->ev.algebra = (Algebra){.context = &run->context, .dim = dim};
  run->ev.host_builtins = run_builtins;
  run->session = s;
  run->sweep = sweep;
  run->dry = dry;
  run->variables[VARIABLE_BOOST] = 1;
  run->row = json_pack("{s:{}, s:i, s:i, s:i, s:n, s:n, s:i, s:{}, s:{}, s:{}, s:[], s:[], s:{}}", "params", "cells", 0,
                       "unknowns", 0, "nonzeros", 0, "eta", "solver", "iterations", 0, "errors", "rates", "values",
                       "eigenvalues", "warnings", "seconds");
  if (!run_script(run) && !run->context.error_count) run->context.error_count = !run->wanted_dim;
  if (!run->wanted_dim) return run;
  /* Something before the domain took the wrong dimension. */
  dim = run->wanted_dim;
  run_free(run);
  return pass(s, sweep, dim, dry);
}

/* A file's dimension is not known until it is read, so a dry pass takes the one that the script suits better. */
static Run *dry_pass(Session *s, Sweep *sweep) {
  const Dump dump = s->options.dump;
  s->options.dump = DUMP_NOTHING;
  Run *best = pass(s, sweep, 2, true);
  if (best->context.error_count && !best->dim_is_sure) {
    Run *other = pass(s, sweep, 3, true);
    const bool better = other->context.error_count < best->context.error_count || other->dim_is_sure;
    run_free(better ? best : other);
    best = better ? other : best;
  }
  s->options.dump = dump;
  return best;
}

/* One rank may fail alone, for want of a file. */
static bool settle(Session *s, Run *run) {
  Context *c = &run->context;
  const bool ok = c->error_count == 0;
  RdaError error = {0};
  for (const Diagnostic *d = c->first; d && !error.message[0]; d = d->next)
    if (d->severity == SEVERITY_ERROR) snprintf(error.message, sizeof error.message, "%s", d->message);
  if (!run->dry && !run->agreed && strcmp(error.message, "out of memory") == 0 && rda_cluster_size(s->cluster) > 1) {
    fputs("rdac: error: out of memory\n", stderr);
    rda_cluster_abort(s->cluster);
  }
  if (run->agreed || rda_cluster_agree(s->cluster, ok, &error)) return ok;
  if (ok) complain(&s->context, SEVERITY_ERROR, (Location){0}, "on another rank: %s", error.message);
  return false;
}

static void keep_row(Session *s, Run *run) {
  run_stage(run, STAGE_COMPILE);
  for (int stage = 0; stage < STAGE_COUNT; stage++) {
    const double seconds = rda_cluster_max(s->cluster, s->progress.seconds[stage]);
    json_object_set_new(json_object_get(run->row, "seconds"), stage_names[stage], json_real(seconds));
    s->progress.seconds[stage] = 0;
  }
  row_set(run, "megabytes", json_number(ceil(rda_cluster_max(s->cluster, process_peak_megabytes()))));
  progress_hold(&s->progress);
  table_add(&s->table, json_incref(run->row),
            run->mesh ? pow(run->info.measure / run->info.cell_count, 1.0 / run->info.dim) : 1);
  progress_release(&s->progress);
}

static bool run_once(Session *s, Sweep *sweep) {
  Run *run = dry_pass(s, sweep);
  bool ok = settle(s, run);
  if (ok && s->options.command != COMMAND_CHECK) {
    const int dim = run->ev.algebra.dim;
    run_free(run);
    run = pass(s, sweep, dim, s->options.command == COMMAND_DUMP);
    ok = settle(s, run);
  }
  session_print(s, &run->context);
  if (ok && !run->dry) keep_row(s, run);
  run_free(run);
  return ok;
}

static bool advance(Sweep *sweep) {
  for (int i = sweep->count - 1; i >= 0; i--) {
    if (++sweep->chosen[i] < sweep->sizes[i]) return true;
    sweep->chosen[i] = 0;
  }
  return false;
}

bool sweep_run(Session *s) {
  const int most = s->options.command == COMMAND_DUMP    ? 1
                   : s->options.command == COMMAND_CHECK ? MAX_CHECKED_RUNS
                                                         : MAX_RUNS;
  Sweep sweep = {0};
  do {
    s->progress.run++;
    if (!run_once(s, &sweep)) return false;
  } while (s->progress.run < most && advance(&sweep));
  if (s->options.command == COMMAND_RUN && s->progress.run == most && advance(&sweep))
    fail(&s->context, (Location){0}, "the sweep goes past the limit of %d runs", MAX_RUNS);
  return true;
}
