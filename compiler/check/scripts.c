/* Trees last for all the runs of a sweep, but their errors belong to the run that asked for them. */
#include "check/scripts.h"

#include "tree.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>

struct Task {
  Context *context;
  Script *script;
};

static void parse(Task *task) { task->script->statements = parse_source(task->context, task->script->source); }

Script *scripts_parse(Scripts *scripts, Context *asker, Source source) {
  Context *own = scripts->context;
  arena_own(own->memory, (char *)source.text, free);
  Script *script = NEW(own, Script, 1);
  script->source = memcpy(NEW(own, Source, 1), &source, sizeof source);

  const int errors = own->error_count;
  if (context_try(own, parse, &(Task){own, script}) && own->error_count == errors) return script;

  if (asker != own) {
    for (const Diagnostic *d = own->first; d; d = d->next) pass_on_diagnostic(asker, d);
    asker->lacked_memory |= own->lacked_memory;
    asker->error_count += own->lacked_memory;
    forget_diagnostics(own);
  }
  fail_quietly(asker);
}

const Script *scripts_load(Scripts *scripts, Context *asker, const char *path, bool library, Location at) {
  struct stat file = {0};
  const bool exists = stat(path, &file) == 0;
  for (int i = 0; exists && i < scripts->loaded.count; i++)
    if (same_file(&scripts->loaded.items[i]->file, &file)) return scripts->loaded.items[i];

  RdaError error = {0};
  size_t length;
  char *text = rda_text_read(path, MAX_SCRIPT_BYTES, &length, &error);
  if (!text) fail(asker, at, "%s", error.message);

  Context *own = scripts->context;
  Script *script = scripts_parse(scripts, asker, (Source){copy_text(own->memory, path), text, length, library});
  script->file = file;
  PUSH(own, scripts->loaded, script);
  return script;
}

static const char *escaped_for_glob(Context *c, const char *path) {
  const char *pattern = "";
  for (const char *byte = path; *byte; byte++)
    pattern = format(c, "%s%s%c", pattern, strchr("*?[\\", *byte) ? "\\" : "", *byte);
  return pattern;
}

static void release_glob(void *found) { globfree(found); }

void scripts_load_library(Scripts *scripts, const char *folder) {
  Context *c = scripts->context;
  char *real = realpath(folder, NULL);
  if (real) arena_own(c->memory, real, free);

  glob_t *found = NEW(c, glob_t, 1);
  if (glob(format(c, "%s/*.rda", escaped_for_glob(c, real ? real : folder)), 0, NULL, found) != 0)
    fail(c, (Location){0}, "the standard library is missing from '%s'; RDAC_STDLIB may name its folder", folder);
  arena_own(c->memory, found, release_glob);

  for (size_t i = 0; i < found->gl_pathc; i++) {
    const Script *script = scripts_load(scripts, c, found->gl_pathv[i], true, (Location){0});
    PUSH(c, scripts->standard, script);
  }
}
