/* Views are made in a context of their own, so that they leave no memory behind and can run on any thread. */
#include "results/table.h"

#include "base/diagnostic.h"
#include "results/curves.h"
#include "results/views.h"

#include <assert.h>
#include <errno.h>
#include <string.h>

struct Task {
  Context context;
  Table *table;
  bool is_complete, has_failed;
};

/* False if it fails; it has then said why. */
static bool make_view(Table *t, void (*view)(Task *task), bool is_complete) {
  Task task = {.table = t, .is_complete = is_complete};
  context_init(&task.context);
  const bool had_memory = context_try(&task.context, view, &task);
  context_free(&task.context);

  if (!had_memory) fputs("rdac: error: out of memory\n", stderr);
  return had_memory && !task.has_failed;
}

static void flush_output(Table *t) { t->has_lost_reader |= (fflush(stdout) != 0 || ferror(stdout)) && errno == EPIPE; }

void table_forget_promises(Table *t) {
  results_hold(t->console);
  if (t->promises.memory) arena_clear(t->promises.memory);
  t->promises = (Promises){.memory = t->promises.memory ? t->promises.memory : arena_open(t->console->context->memory)};
  results_release(t->console);
}

Row *table_begin_row(Table *t, Context *worker) {
  Arena *memory = arena_open(t->console->context->memory);
  memory->context = worker;
  Row *row = NEW(memory, Row, 1);
  row->memory = memory;
  row->cell_size = 1;

  results_hold(t->console);
  if (t->unfinished) arena_close(t->unfinished->memory);
  t->unfinished = row;
  results_release(t->console);
  return row;
}

void table_export(Table *t, const Destination *file, const Curves *curves) {
  Arena *memory = t->console->context->memory;
  results_hold(t->console);
  if (text_map_add(memory, &t->export_places, file->path, t->exports.count))
    PUSH(memory, t->exports, (Export){.file = {.path = copy_text(memory, file->path), .kind = file->kind}});

  Export *export = &t->exports.items[text_map_get(&t->export_places, file->path)];
  promises_request_table(&t->promises, file);
  export->curves = curves_copy(memory, curves);
  if (!export->rows.count || export->rows.items[export->rows.count - 1] != t->rows.count)
    PUSH(memory, export->rows, t->rows.count);
  results_release(t->console);
}

static void show_last_row(Task *task) {
  Table *t = task->table;
  print_row(&task->context, t->rows.items[t->rows.count - 1], &t->heading);
}

void table_end_row(Table *t) {
  Context *c = t->console->context;
  Row *row = t->unfinished;
  assert(row);
  row->memory->context = c;

  results_hold(t->console);
  for (int i = 0; i < row->parameters.count; i++)
    if (row->parameters.items[i].is_swept) text_map_put(c->memory, &t->swept, row->parameters.items[i].name, 0);
  add_rates(row, t->rows.items, t->rows.count, &t->swept);
  PUSH(c, t->rows, row);
  t->unfinished = NULL;
  results_release(t->console);
  if (t->display != SHOW_TEXT) return;

  console_hold(t->console);
  make_view(t, show_last_row, false);
  flush_output(t);
  console_release(t->console);
}

/* ---- The end ---- */

/* What a run that was cut short has to show. Its lists of warnings and its history only ever grow. */
static Row shown_for(const Row *row) {
  Row shown = row->standby ? *row->standby : *row;
  shown.history = row->history;
  shown.warnings = row->warnings;
  return shown;
}

static void say_failure(Task *task, const RdaError *error) {
  /* A picture may need numbers that an unfinished run has not come to. */
  if (!task->is_complete && error->status == RDA_INVALID) return;
  fprintf(stderr, "rdac: error: %s\n", error->message);
  task->has_failed = true;
}

static bool spares_inputs(Task *task, const char *path) {
  const char *objection = path ? ledger_objection(&task->context, task->table->ledger, path, 0) : NULL;
  if (objection) fprintf(stderr, "rdac: error: %s\n", objection);
  task->has_failed |= objection != NULL;
  return !objection;
}

static const Parameter *slowest_parameter(const Row *row) {
  for (int i = 0; i < row->parameters.count; i++)
    if (row->parameters.items[i].is_swept) return &row->parameters.items[i];
  return NULL;
}

/* A file that has served just one value of the slowest parameter gets no more once the sweep has left that. */
static bool is_over(const Table *t, const Export *export) {
  const Parameter *now = t->unfinished ? slowest_parameter(t->unfinished) : NULL;
  if (!now && t->rows.count) now = slowest_parameter(t->rows.items[t->rows.count - 1]);
  if (!export->rows.count || export->rows.items[export->rows.count - 1] >= t->rows.count) return false;
  const Parameter *first = slowest_parameter(t->rows.items[export->rows.items[0]]),
                  *last = slowest_parameter(t->rows.items[export->rows.items[export->rows.count - 1]]);
  return now && same_value(first, last) && !same_value(last, now);
}

/* `cut` is NULL, or an unfinished row. It stands beside whole ones only for the sake of a pass of `adapt`. */
static bool write_export(Task *task, const Export *export, const Row *cut, bool is_whole, RdaError *error) {
  Context *c = &task->context;
  const Table *t = task->table;
  LIST(const Row *) rows = {0};
  for (int i = 0; i < export->rows.count && export->rows.items[i] < t->rows.count; i++)
    PUSH(c, rows, t->rows.items[export->rows.items[i]]);
  if (cut && rows.count && (export->file.kind >= FILE_PNG || !cut->passes.count)) cut = NULL;
  if (cut) PUSH(c, rows, cut);
  if (!rows.count || !spares_inputs(task, export->file.path)) return true;

  const Curves curves = is_whole ? export->curves : curves_unfinished(c, &export->curves);
  if (curves.drawn.count) return draw_sweep(c, &export->file, &curves, rows.items, rows.count, &t->swept, error);
  Sheet sheet = sheet_of(c, rows.items, rows.count);
  if (export->file.kind >= FILE_PNG)
    return write_chart(c, &export->file, &sheet, &t->swept, curves.style.captions, error);

  if (!is_whole) sheet_mark(c, &sheet, "unfinished", 0);
  if (cut) sheet_mark(c, &sheet, "cut_short", rows.count - 1);
  return write_sheet(c, &export->file, &sheet, error);
}

static void write_exports(Task *task, const Row *cut) {
  Context *c = &task->context;
  const Table *t = task->table;
  LIST(Export) exports = {0};
  TextMap places = text_map_copy(c->memory, &t->export_places);
  for (int i = 0; i < t->exports.count; i++) PUSH(c, exports, t->exports.items[i]);

  bool *is_promised = NEW(c, bool, t->exports.count + t->promises.all.count);
  for (int i = 0; t->unfinished && i < t->promises.all.count; i++) {
    const Promise *p = &t->promises.all.items[i];
    const Destination file = {promise_next_name(p), p->file.kind, p->file.at};
    if (p->is_history || !file.path) continue;
    if (text_map_add(c->memory, &places, file.path, exports.count))
      PUSH(c, exports, (Export){.file = file, .curves = p->curves});
    is_promised[text_map_get(&places, file.path)] = true;
  }

  for (int i = 0; i < exports.count; i++) {
    const Export *e = &exports.items[i];
    const bool is_due = is_promised[i] || (e->rows.count && e->rows.items[e->rows.count - 1] == t->rows.count);
    RdaError error = {0};
    if (!write_export(task, e, is_due ? cut : NULL, task->is_complete || (!is_due && is_over(t, e)), &error))
      say_failure(task, &error);
  }
}

static void finish(Task *task) {
  Table *t = task->table;
  const Row cut = t->unfinished ? shown_for(t->unfinished) : (Row){0};
  for (int i = 0; t->unfinished && i < t->promises.all.count; i++) {
    Promise *promise = &t->promises.all.items[i];
    RdaError error = {0};
    if (promise->is_history && spares_inputs(task, promise_next_name(promise)) &&
        !promise_keep_unfinished(&task->context, promise, &cut.history, &error))
      say_failure(task, &error);
  }
  write_exports(task, row_has_numbers(&cut) ? &cut : NULL);
  for (const Diagnostic *d = task->context.first; d; d = d->next)
    diagnostic_print(&(Diagnostic){.severity = d->severity, .id = d->id, .message = d->message}, false, stderr);

  const bool is_marked = t->unfinished || (!task->is_complete && t->rows.count);
  if (t->display == SHOW_TEXT && !t->console->is_stuck) print_unfinished(&task->context, &cut);
  if (t->display == SHOW_JSON) print_json(t->rows.items, t->rows.count, is_marked ? &cut : NULL);
}

bool table_finish(Table *t, bool is_complete) {
  if (t->is_finished) return true;
  t->is_finished = true;
  const bool ok = make_view(t, finish, is_complete);
  if (t->console->is_stuck && t->display != SHOW_JSON) return ok;

  flush_output(t);
  if (!ferror(stdout)) return ok;
  if (!t->has_lost_reader) fprintf(stderr, "rdac: error: cannot write to standard output: %s\n", strerror(errno));
  return false;
}
