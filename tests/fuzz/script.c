/* Does to any bytes what `rdac check` does: decodes, parses, expands and checks them, and formats the errors. */
#include "fuzz.h"
#include "run/sweep.h"
#include "tree.h"

#include <string.h>

struct Task {
  Session *session;
  const uint8_t *data;
  size_t size;
};

/* Files outside the working folder are none of the fuzzer's business. */
static bool names_other_folders(const Tree *statements) {
  EACH_CHILD (statement, statements) {
    const Location at = statement->at;
    const bool has_file =
        statement->kind == TREE_IMPORT || statement->kind == TREE_WRITE || statement->kind == TREE_PLOT;
    if (has_file && memchr(at.source->text + at.start, '/', (size_t)(at.end - at.start))) return true;
    if (tree_is_block(statement) && names_other_folders(statement->last)) return true;
  }
  return false;
}

static void check(Task *task) {
  Session *s = task->session;
  size_t length;
  char *text = rda_text_decode(task->data, task->size, &length, &(RdaError){0});
  if (!text) return;
  s->scripts.main = scripts_parse(&s->scripts, &s->context, (Source){"fuzz.rda", text, length, false});
  if (names_other_folders(s->scripts.main->statements)) return;

  scripts_load_library(&s->scripts, RDAC_SOURCE "/stdlib");
  session_sweep(s);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Session s;
  session_init(&s, COMMAND_CHECK, SHOW_NOTHING);
  context_try(&s.context, check, &(Task){&s, data, size});
  console_print(&s.console, &s.context);
  context_free(&s.context);
  return 0;
}
