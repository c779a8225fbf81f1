/* Does to any bytes what `rdac check` does: decodes, parses, expands and checks them, and formats the errors. */
#include "base/diagnostic.h"
#include "driver/session.h"
#include "fuzz.h"

#include <stdlib.h>
#include <string.h>

struct Task {
  Session *session;
  const uint8_t *data;
  size_t size;
};

static void check(Task *task) {
  Session *s = task->session;
  size_t length;
  char *text = rda_text_decode(task->data, task->size, &length, &(RdaError){0});
  if (!text) return;
  s->main = session_parse(s, &s->context, (Source){"fuzz.rda", text, length, false});
  /* Files outside the working folder are none of the fuzzer's business. */
  EACH_CHILD (statement, s->main->statements) {
    const char *start = text + statement->at.start, *end = text + statement->at.end;
    for (const char *byte = start; byte < end && (statement->kind == TREE_IMPORT || statement->kind >= TREE_WRITE);
         byte++)
      if (*byte == '/') return;
  }
  session_load_library(s);
  sweep_run(s);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Session s = {.options.command = COMMAND_CHECK,
               .library = RDAC_SOURCE "/stdlib",
               .speaks = true,
               .progress.lock = PTHREAD_MUTEX_INITIALIZER};
  if (!table_init(&s.table, SHOW_NOTHING)) abort();
  context_try(&s.context, check, &(Task){&s, data, size});
  session_print(&s, &s.context);
  table_free(&s.table);
  context_free(&s.context);
  return 0;
}
