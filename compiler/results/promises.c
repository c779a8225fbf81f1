#include "results/promises.h"

#include "results/curves.h"
#include "results/views.h"

#include <string.h>

static const double REST_A_WRITE = 20; /* times what the last took */

static bool is_of_statement(const Promise *promise, const Destination *file) {
  return promise->file.at.source == file->at.source && promise->file.at.start == file->at.start;
}

static Promise *promise_of(Promises *p, const Destination *file) {
  for (int i = 0; i < p->all.count; i++)
    if (is_of_statement(&p->all.items[i], file)) return &p->all.items[i];
  PUSH(p->memory, p->all, (Promise){.file = {copy_text(p->memory, file->path), file->kind, file->at}});
  return &p->all.items[p->all.count - 1];
}

void promises_foresee(Promises *p, const Destination *file, const Curves *curves, bool is_history) {
  Promise *promise = promise_of(p, file);
  if (!promise->names.count) promise->curves = curves_copy(p->memory, curves);
  promise->is_history = is_history;
  promise->has_several_names |= strcmp(promise->file.path, file->path) != 0;
  const char *name = copy_text(p->memory, file->path);
  PUSH(p->memory, promise->names, name);
}

static void take_request(Promises *p, Promise *promise, const Destination *file) {
  promise->requests++;
  if (strcmp(promise->file.path, file->path) == 0) return;
  promise->has_several_names |= promise->requests > 1;
  promise->file.path = copy_text(p->memory, file->path);
}

void promises_request_table(Promises *p, const Destination *file) { take_request(p, promise_of(p, file), file); }

static bool put_out(Context *c, const Destination *file, const Curves *curves, const History *history,
                    bool is_unfinished, RdaError *error) {
  if (file->kind < FILE_PNG) return write_history(c, file, history, is_unfinished, error);
  return draw_history(c, file, (Curves[]){is_unfinished ? curves_unfinished(c, curves) : *curves}, history, error);
}

static bool bring_up_to_date(Context *c, Promise *promise, const History *history, RdaError *error) {
  if (!promise->lags) return true;
  History as_asked = *history;
  as_asked.row_count = promise->rows;
  as_asked.columns.count = promise->columns;

  const double start = clock_seconds();
  promise->lags = false;
  const bool ok = put_out(c, &promise->file, &promise->curves, &as_asked, false, error);
  promise->next_write_time = clock_seconds() + REST_A_WRITE * (clock_seconds() - start);
  return ok;
}

bool promises_request_history(Context *c, Promises *p, const Destination *file, const Curves *curves,
                              const History *history, RdaError *error) {
  Promise *promise = promise_of(p, file);
  const bool is_renamed = strcmp(promise->file.path, file->path) != 0;
  if (is_renamed && !bring_up_to_date(c, promise, history, error)) return false;

  take_request(p, promise, file);
  promise->curves = curves_copy(p->memory, curves);
  promise->is_history = promise->lags = true;
  promise->rows = history->row_count;
  promise->columns = history->columns.count;
  return (!is_renamed && clock_seconds() < promise->next_write_time) || bring_up_to_date(c, promise, history, error);
}

bool promises_catch_up(Context *c, Promises *p, const History *history, RdaError *error) {
  for (int i = 0; i < p->all.count; i++)
    if (!bring_up_to_date(c, &p->all.items[i], history, error)) return false;
  return true;
}

void promises_close(Promises *p) {
  for (int i = 0; i < p->all.count; i++) p->all.items[i].is_closed = p->all.items[i].requests > 0;
}

const char *promise_next_name(const Promise *promise) {
  if (promise->is_closed) return NULL;
  if (!promise->has_several_names) return promise->file.path;
  return promise->requests < promise->names.count ? promise->names.items[promise->requests] : NULL;
}

bool promise_keep_unfinished(Context *c, Promise *promise, const History *history, RdaError *error) {
  const Destination next = {promise_next_name(promise), promise->file.kind, promise->file.at};
  if (promise->has_several_names && !bring_up_to_date(c, promise, history, error)) return false;
  return !next.path || !history->row_count || put_out(c, &next, &promise->curves, history, true, error);
}
