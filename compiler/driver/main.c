#include "driver/process.h"
#include "driver/session.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct Task {
  Session *session;
};

static void release_jit(void *jit) { jit_free(jit); }

static void take_overrides(Session *s) {
  for (int i = 0; i < s->options.setting_count; i++) {
    const char *setting = s->options.settings[i], *equals = strchr(setting, '=');
    PUSH(&s->context, s->overrides,
         (Override){format(&s->context, "%.*s", (int)(equals - setting), setting), equals + 1, NULL, false});
  }
}

static void load(Task *task) {
  Session *s = task->session;
  Context *c = &s->context;
  session_locate_parts(s);
  if (s->options.command == COMMAND_RUN && rda_cluster_launched()) {
    RdaError error = {0};
    s->cluster = rda_cluster_open(s->module, &error);
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    s->speaks = s->cluster ? rda_cluster_rank(s->cluster) == 0 : !rank || strcmp(rank, "0") == 0;
    if (!s->cluster) fail(c, (Location){0}, "%s", error.message);
    s->distributed = true;
  }
  take_overrides(s);
  s->progress.since = clock_seconds();
  s->main = session_load(s, c, s->options.file, false, (Location){0});
  session_load_library(s);
  s->jit = jit_create(s->options.dump == DUMP_LLVM  ? LISTING_IR
                      : s->options.dump == DUMP_ASM ? LISTING_ASSEMBLY
                                                    : LISTING_NONE);
  if (!s->jit) fail(c, (Location){0}, "out of memory");
  context_own(c, s->jit, release_jit);
}

static void work(Task *task) {
  Session *s = task->session;
  if (s->options.command == COMMAND_RUN) process_start_threads(s->options.threads, s->distributed);
  if (!s->speaks) s->table.display = SHOW_NOTHING;
  if (s->options.dump == DUMP_AST) tree_print(s->main->statements, 0, stdout);
  else if (!sweep_run(s)) fail_quietly(&s->context);
}

int main(int argc, char **argv) {
  Session s = {.speaks = true};
  int status;
  if (!options_parse(argc, argv, &s.options, &status)) return status;
  signal(SIGXFSZ, SIG_IGN); /* a limit on file size then shows as a failed write */
  process_prepare();
  const bool runs = s.options.command == COMMAND_RUN;
  if (!table_init(&s.table, !runs             ? SHOW_NOTHING
                            : s.options.json  ? SHOW_JSON
                            : s.options.quiet ? SHOW_NOTHING
                                              : SHOW_TEXT))
    return EXIT_SCRIPT_ERROR;
  progress_start(&s.progress, &s.table, runs && !s.options.quiet && isatty(STDERR_FILENO));
  Task task = {&s};
  bool ok = context_try(&s.context, load, &task);
  RdaError error = {0};
  if (!ok && s.context.first) snprintf(error.message, sizeof error.message, "%s", s.context.first->message);
  if (!rda_cluster_agree(s.cluster, ok, &error) && ok)
    complain(&s.context, SEVERITY_ERROR, (Location){0}, "on another rank: %s", error.message);
  ok = s.context.error_count == 0 && context_try(&s.context, work, &task);
  session_print(&s, &s.context);
  progress_stop(&s.progress);
  if (!s.speaks) s.table.display = SHOW_NOTHING;
  ok = rda_cluster_agree(s.cluster, table_finish(&s.table) && ok, &error);
  table_free(&s.table);
  context_free(&s.context);
  rda_cluster_free(s.cluster);
  return ok ? EXIT_SUCCESS : EXIT_SCRIPT_ERROR;
}
