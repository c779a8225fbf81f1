/* A dry run goes on after an error, to find more. A statement that needs a number which only the run can give is
 * passed over, and so are the later passes of long loops; the run checks those when it comes to them. */
#include "run/walks.h"

#include "base/diagnostic.h"
#include "run/meshing.h"

enum { DRY_PASSES = 20 }; /* in all, beyond the first of each loop */

typedef struct {
  Destination file;
  int frames; /* the most that it can have, if it is a series */
} Output;

typedef struct {
  Context *context;
  Table *table; /* NULL unless this rank is to write the results */
  Checker *checker;
  Symbols *symbols;
  const Lowerer *lister; /* NULL unless there is a listing */
  bool judges_claims;    /* an `assert` that is false whatever the run gives is an error */
  int spare_passes;
  LIST(Output) outputs;
} DryRun;

struct Task {
  DryRun *dry_run;
  Cursor *cursor;
  Checked checked;
  Claim goes_on;
};

static void dry_run_block(DryRun *r, Cursor cursor);

static void note_output(DryRun *r, Destination file, int frames) {
  file.path = copy_text(&r->context->lasting, file.path);
  PUSH(&r->context->lasting, r->outputs,
       (Output){file, checker_is_in_loop(r->checker) ? ANY_NUMBER_OF_FRAMES : frames});
}

static void note_outputs(DryRun *r, const Checked *checked) {
  const CheckedKind kind = checked->kind;
  const Evolution *e = &checked->evolution;
  if (checked->file.path) note_output(r, checked->file, kind == CHECKED_WRITE_FRAMES ? checked->frames.count : 1);
  for (int i = 0; kind == CHECKED_EVOLVE && i < e->films.count; i++)
    note_output(r, e->films.items[i].file,
                e->schedule.has_times ? e->schedule.times.count
                : e->schedule.steps   ? 1 + (e->schedule.steps + e->every - 1) / e->every
                : e->every            ? ANY_NUMBER_OF_FRAMES
                                      : 1 + DEFAULT_FRAMES);

  const bool is_history = kind == CHECKED_WRITE_HISTORY || kind == CHECKED_PLOT_HISTORY,
             is_picture = kind == CHECKED_PLOT_SWEEP || kind == CHECKED_PLOT_HISTORY;
  if (!r->table || !(is_history || is_picture || kind == CHECKED_WRITE_TABLE)) return;
  results_hold(r->table->console);
  promises_foresee(&r->table->promises, &checked->file, is_picture ? &checked->curves : &(Curves){0}, is_history);
  results_release(r->table->console);
}

static void check_statement(Task *task) {
  DryRun *r = task->dry_run;
  Context *c = r->context;
  task->checked = check_next(r->checker, task->cursor);
  const Checked *checked = &task->checked;

  if (checked->kind == CHECKED_DOMAIN &&
      (checked->domain.geometry.origin == RDA_FROM_BOX || checked->domain.geometry.origin == RDA_FROM_PERIODIC_BOX))
    checker_take_mesh(r->checker, facts_of_a_box(c, &checked->domain));
  if (checked->kind == CHECKED_ASSERT && r->judges_claims && expr_is(checked->claim.foreseen, 0))
    fail(c, checked->claim.at, "assertion failed: %s", source_text(c, checked->claim.at));

  note_outputs(r, checked);
  if (r->lister) list_statement(r->lister, r->symbols, checker_evaluator(r->checker), checked);
}

static void check_loop_condition(Task *task) { task->goes_on = loop_goes_on(task->dry_run->checker); }

/* False if the step has failed, or has been put off. */
static bool attempt(Task *task, void (*step)(Task *task)) {
  DryRun *r = task->dry_run;
  const int errors = r->context->error_count;
  if (context_try(r->context, step, task)) return true;

  if (r->context->error_count > errors && !r->context->lacked_memory) loop_add_notes(r->checker);
  if (!checker_recover(r->checker)) fail_quietly(r->context);
  return false;
}

/* Returns whether it has come to the loop's end. Another pass would only repeat an error. */
static bool dry_run_passes(DryRun *r) {
  const int errors = r->context->error_count;
  for (bool is_first = true;; is_first = false) {
    r->symbols->snapshots.count = 0;
    checker_collect(r->checker);
    Task task = {.dry_run = r};
    if (r->context->error_count > errors || !attempt(&task, check_loop_condition)) return false;
    if (expr_is(task.goes_on.foreseen, 0)) return true;

    const bool is_certain = task.goes_on.foreseen->kind == EXPR_CONSTANT;
    if (!is_first && (!is_certain || r->spare_passes-- <= 0)) return false;
    dry_run_block(r, loop_begin_pass(r->checker));
    if (!is_certain) return false;
  }
}

static void dry_run_block(DryRun *r, Cursor cursor) {
  while (cursor.statement) {
    Task task = {.dry_run = r, .cursor = &cursor};
    if (!attempt(&task, check_statement)) continue;
    if (task.checked.kind == CHECKED_LOOP) loop_end(r->checker, !dry_run_passes(r));
    if (task.checked.kind == CHECKED_ADAPT) {
      dry_run_block(r, task.checked.adapt.body);
      adapt_end(r->checker);
    }
    if (task.checked.kind != CHECKED_IMPORT) continue;

    const int errors = r->context->error_count;
    dry_run_block(r, task.checked.imported);
    if (r->context->error_count > errors) fail_quietly(r->context); /* its names are likely missing */
    check_import_end(r->checker);
  }
}

/* A pipe is left alone, as opening it would end its reader's wait. */
static void check_writable(const DryRun *r, const Destination *file) {
  struct stat existing;
  if (stat(file->path, &existing) == 0 && S_ISFIFO(existing.st_mode)) return;

  RdaError error = {0};
  RdaFile *trial = rda_file_open(file->path, &error);
  if (!trial) fail(r->context, file->at, "%s", error.message);
  rda_file_free(trial);
}

static void dry_run_script(Session *s, Run *run, const Lowerer *lister) {
  table_forget_promises(&s->table);
  DryRun r = {.context = &run->context,
              .table = s->ranks.speaks ? &s->table : NULL,
              .checker = run->checker,
              .symbols = &run->symbols,
              .lister = lister,
              .judges_claims = s->command == COMMAND_CHECK,
              .spare_passes = lister ? 0 : DRY_PASSES};
  dry_run_block(&r, check_begin(r.checker));
  if (run->context.error_count) return;

  const Checked end = check_end(r.checker, s->command == COMMAND_CHECK);
  if (lister) list_statement(lister, r.symbols, checker_evaluator(r.checker), &end);
  for (int i = 0; s->ranks.speaks && s->command != COMMAND_DUMP && i < r.outputs.count; i++) {
    const Output *output = &r.outputs.items[i];
    const char *objection = ledger_objection(r.context, &r.symbols->ledger, output->file.path, output->frames);
    run->threatens_input = objection;
    if (objection) fail(r.context, output->file.at, "%s", objection);
    if (!s->looks_ahead) check_writable(&r, &output->file);
  }
}

void dry_run_once(Session *s, Run *run) { dry_run_script(s, run, NULL); }

void dry_run_and_list(Session *s, Run *run) {
  dry_run_script(s, run,
                 &(Lowerer){.algebra = &checker_evaluator(run->checker)->algebra,
                            .symbols = &run->symbols,
                            .clock = &s->clock,
                            .jit = s->jit});
}
