/* The program: reads the options and the scripts, hands them to a session, and ends with its status. */
#include "cli/options.h"
#include "cli/program.h"
#include "cli/progress.h"
#include "run/sweep.h"
#include "tree.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct Task {
  Session *session;
  const Options *options;
};

static void join_ranks(Session *s) {
  Ranks *ranks = &s->ranks;
  RdaError error = {0};
  ranks->cluster = rda_cluster_open(ranks->module, &error);
  const char *rank = getenv("OMPI_COMM_WORLD_RANK");
  ranks->speaks = ranks->cluster ? rda_cluster_rank(ranks->cluster) == 0 : !rank || strcmp(rank, "0") == 0;
  ranks->distributed = ranks->cluster;

  s->console.is_silent = !ranks->speaks;
  if (!ranks->speaks) s->table.display = SHOW_NOTHING;
  if (!ranks->cluster) fail(&s->context, (Location){0}, "%s", error.message);
}

static void take_overrides(Session *s, const Options *options) {
  for (int i = 0; i < options->setting_count; i++) {
    const char *setting = options->settings[i], *equals = strchr(setting, '=');
    const Override override = {.name = format(&s->context, "%.*s", (int)(equals - setting), setting),
                               .text = equals + 1};
    PUSH(&s->context, s->sweep.overrides, override);
  }
  s->override = options->override;
}

static void release_jit(void *jit) { jit_free(jit); }

static void load(Task *task) {
  Session *s = task->session;
  const Options *options = task->options;
  Context *c = &s->context;
  const Installed installed = find_installed_parts(c);
  s->mesher = installed.mesher;
  s->ranks.module = installed.module;
  if (s->command == COMMAND_RUN && rda_cluster_launched()) join_ranks(s);
  if (s->command == COMMAND_RUN) process_start_threads(c, options->threads, s->ranks.distributed);
  take_overrides(s, options);

  s->clock.since = clock_seconds();
  s->scripts.main = scripts_load(&s->scripts, c, options->file, false, (Location){0});
  scripts_load_library(&s->scripts, installed.library);
  if (options->dump == DUMP_FORMS) return;

  s->jit = jit_create(options->dump == DUMP_LLVM  ? LISTING_IR
                      : options->dump == DUMP_ASM ? LISTING_ASSEMBLY
                                                  : LISTING_NONE);
  if (!s->jit) fail_for_memory(c);
  arena_own(c->memory, s->jit, release_jit);
}

/* One rank may fail alone, for want of the script. */
static bool load_on_all_ranks(Task *task) {
  Session *s = task->session;
  const bool ok = context_try(&s->context, load, task);
  RdaError error = {0};
  if (!ok && s->context.first) snprintf(error.message, sizeof error.message, "%s", s->context.first->message);
  if (rda_cluster_agree(s->ranks.cluster, ok, &error)) return true;

  if (ok) complain(&s->context, SEVERITY_ERROR, (Location){0}, "on another rank: %s", error.message);
  return false;
}

static void work(Task *task) {
  Session *s = task->session;
  if (task->options->dump == DUMP_AST) tree_print(s->scripts.main->statements, 0, stdout);
  else if (!session_sweep(s)) fail_quietly(&s->context);
}

static void point_to_manual(Task *task) {
  const Installed installed = find_installed_parts(&task->session->context);
  printf("\nThe manual is in %s; start with tutorial.md.\nThe examples are in %s.\n", installed.manual,
         installed.examples);
}

static void finish_help(void) {
  Session s;
  session_init(&s, COMMAND_CHECK, SHOW_NOTHING);
  context_try(&s.context, point_to_manual, &(Task){&s, NULL});
  context_free(&s.context);
}

static Display display_for(const Options *options) {
  if (options->command != COMMAND_RUN) return SHOW_NOTHING;
  return options->json ? SHOW_JSON : options->quiet ? SHOW_NOTHING : SHOW_TEXT;
}

/* The dynamic linker calls this before it starts any library. */
static void (*const before_libraries)(int, char **, char **)
    __attribute__((section(".preinit_array"), used)) = process_restart_if_cramped;

int main(int argc, char **argv) {
  process_prepare();
  Options options;
  int status;
  const bool has_work = options_parse(argc, argv, &options, &status);
  if (options.asks_for_help) finish_help();
  if (!has_work) return status;
  if (options.watches && rda_cluster_launched()) {
    fputs("rdac: error: 'watch' does not work under mpirun; use 'run' there\n", stderr);
    return EXIT_WRONG_CALL;
  }
  FILE *input_log = options.watches ? watch_and_fork(options.file) : NULL;
  if (options.watches && !input_log) return EXIT_SCRIPT_ERROR;

  signal(SIGXFSZ, SIG_IGN); /* a limit on file size then shows as a failed write */
  signal(SIGPIPE, SIG_IGN); /* so does a closed pipe, until the files are safe */

  Session s;
  Progress progress;
  session_init(&s, options.command, display_for(&options));
  s.is_quiet = options.quiet;
  s.scripts.input_log = input_log;
  progress_start(&progress, &s.clock, &s.table, s.command == COMMAND_RUN && !options.quiet && isatty(STDERR_FILENO));
  Task task = {&s, &options};
  bool ok = load_on_all_ranks(&task) && context_try(&s.context, work, &task);
  console_print(&s.console, &s.context);
  progress_stop(&progress);

  ok = rda_cluster_agree(s.ranks.cluster, table_finish(&s.table, ok) && ok, &(RdaError){0});
  context_free(&s.context);
  rda_cluster_free(s.ranks.cluster);
  if (s.table.has_lost_reader && signal(SIGPIPE, SIG_DFL) != SIG_ERR) raise(SIGPIPE);
  return ok ? EXIT_SUCCESS : EXIT_SCRIPT_ERROR;
}
