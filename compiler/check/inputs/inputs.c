#include "check/inputs/inputs.h"

#include <stdlib.h>
#include <string.h>

enum { LARGEST_GEOMETRY = 1 << 22 };

static const char *beside(Context *c, const char *neighbour, const char *given) {
  const char *slash = strrchr(neighbour, '/');
  return given[0] == '/' || !slash ? given : format(c, "%.*s/%s", (int)(slash - neighbour), neighbour, given);
}

/* Gmsh does not tell what a geometry includes, so its text is searched for that. */
static void note_included(Checker *k, const char *path) {
  Context *c = k->ev.context;
  char *text = rda_text_read(path, LARGEST_GEOMETRY, &(size_t){0}, &(RdaError){0}), *rest = text;
  if (!text) return;
  arena_own(c->memory, text, free);
  for (const char *code, *quoted; (code = strsep(&rest, "\"")) && (quoted = strsep(&rest, "\""));) {
    struct stat file;
    if ((strstr(code, "Include") || strstr(code, "Merge") || strstr(code, "ShapeFromFile")) &&
        stat(beside(c, path, quoted), &file) == 0 && S_ISREG(file.st_mode))
      note_input(k, beside(c, path, quoted));
  }
  arena_release(c->memory, text);
}

void note_input(Checker *k, const char *path) {
  Ledger *ledger = &k->symbols->ledger;
  FILE *log = k->files.scripts->input_log;
  if (log && fwrite(path, strlen(path) + 1, 1, log)) fflush(log);

  const int known = ledger->inputs.count;
  const char *ending = strrchr(path, '.');
  ledger_add_input(k->ev.context, ledger, path);
  if (ledger->inputs.count > known && ending && strcasecmp(ending, ".geo") == 0) note_included(k, path);
}

const char *input_path(Checker *k, const Value *name) {
  Context *c = k->ev.context;
  const char *path = beside(c, k->statement->at.source->name, need_string(c, name, "a file's name"));
  note_input(k, path);
  if (stat(path, &(struct stat){0}) != 0) fail(c, name->at, "cannot read '%s': %m", path);
  return path;
}

/* What the script writes lies in the working directory, and is there only once the script runs. */
const char *data_path(Checker *k, const Value *name) {
  Context *c = k->ev.context;
  const Ledger *ledger = &k->symbols->ledger;
  const char *given = need_string(c, name, "a file's name");
  const Writing writing = ledger_writing(ledger, given);
  if (writing == WRITTEN_AT_THE_END)
    fail(c, name->at, "'%s' is this script's table of results, which is written only when it ends; choose another name",
         given);
  for (int i = 0; i < k->files.outputs.count; i++)
    if (output_makes(k->files.outputs.items[i], given, ANY_NUMBER_OF_FRAMES)) fail_quietly(c);
  if (writing == NOT_WRITTEN) return input_path(k, name);

  if (ledger->catch_up) ledger->catch_up(ledger->writer);
  return writing == WRITTEN ? given : format(c, "%.*s.pvtu", (int)(strrchr(given, '.') - given), given);
}
