/* Views are made in a context of their own, so that they leave no memory behind and can run on any thread. */
#include "results/table.h"

#include "results/chart.h"
#include "results/curves.h"
#include "results/json.h"
#include "results/rates.h"
#include "results/table_files.h"
#include "results/text.h"

#include <assert.h>
#include <errno.h>
#include <string.h>

struct Task {
  Context context;
  Table *table;
  bool has_failed;
};

/* False if it fails; it has then said why. */
static bool make_view(Table *t, void (*view)(Task *task)) {
  Task task = {.table = t};
  context_init(&task.context);
  const bool had_memory = context_try(&task.context, view, &task);
  context_free(&task.context);

  if (!had_memory) fputs("rdac: error: out of memory\n", stderr);
  return had_memory && !task.has_failed;
}

Row *table_begin_row(Table *t, Context *worker) {
  Arena *memory = arena_open(t->console->context->memory);
  memory->context = worker;
  Row *row = NEW(memory, Row, 1);
  row->memory = memory;
  row->cell_size = 1;

  console_hold(t->console);
  if (t->unfinished) arena_close(t->unfinished->memory);
  t->unfinished = row;
  console_release(t->console);
  return row;
}

void table_export(Table *t, const Destination *file, const Curves *curves) {
  Arena *memory = t->console->context->memory;
  console_hold(t->console);
  if (text_map_get(&t->export_places, file->path) < 0) {
    PUSH(memory, t->exports, (Export){.file = {.path = copy_text(memory, file->path), .kind = file->kind}});
    text_map_put(memory, &t->export_places, file->path, t->exports.count - 1);
  }

  Export *export = &t->exports.items[text_map_get(&t->export_places, file->path)];
  export->curves = curves_copy(memory, curves);
  if (!export->rows.count || export->rows.items[export->rows.count - 1] != t->rows.count)
    PUSH(memory, export->rows, t->rows.count);
  console_release(t->console);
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

  console_hold(t->console);
  for (int i = 0; i < row->parameters.count; i++)
    if (row->parameters.items[i].is_swept) text_map_put(c->memory, &t->swept, row->parameters.items[i].name, 0);
  add_rates(row, t->rows.items, t->rows.count, &t->swept);
  PUSH(c, t->rows, row);
  t->unfinished = NULL;
  if (t->display == SHOW_TEXT) make_view(t, show_last_row);
  console_release(t->console);
}

static bool write_export(Context *c, const Table *t, const Export *export, RdaError *error) {
  LIST(const Row *) rows = {0};
  for (int i = 0; i < export->rows.count && export->rows.items[i] < t->rows.count; i++)
    PUSH(c, rows, t->rows.items[export->rows.items[i]]);
  if (!rows.count) return true;

  if (export->curves.drawn.count)
    return draw_sweep(c, &export->file, &export->curves, rows.items, rows.count, &t->swept, error);
  const Sheet sheet = sheet_of(c, rows.items, rows.count);
  return export->file.kind >= FILE_PNG
             ? write_chart(c, &export->file, &sheet, &t->swept, export->curves.style.captions, error)
             : write_sheet(c, &export->file, &sheet, error);
}

static void finish(Task *task) {
  const Table *t = task->table;
  for (int i = 0; i < t->exports.count; i++) {
    RdaError error = {0};
    if (write_export(&task->context, t, &t->exports.items[i], &error)) continue;
    fprintf(stderr, "rdac: error: %s\n", error.message);
    task->has_failed = true;
  }

  for (const Diagnostic *d = task->context.first; d; d = d->next) fprintf(stderr, "rdac: warning: %s\n", d->message);

  /* A loop may have worked for long before it failed. */
  const Row *unfinished = t->unfinished && t->unfinished->history.row_count ? t->unfinished : NULL;
  if (t->display == SHOW_TEXT && unfinished) print_history(&task->context, &unfinished->history);
  if (t->display == SHOW_JSON) print_json(t->rows.items, t->rows.count, unfinished);
}

bool table_finish(Table *t) {
  if (t->is_finished) return true;
  t->is_finished = true;
  const bool ok = make_view(t, finish);

  if (fflush(stdout) == 0 && !ferror(stdout)) return ok;
  fprintf(stderr, "rdac: error: cannot write to standard output: %s\n", strerror(errno));
  return false;
}
