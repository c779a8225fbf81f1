#include "driver/session.h"

#include "base/diagnostic.h"

#include <glob.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Paths follow the program, so an installation can be moved. In a build tree the parts lie beside it. */
void session_locate_parts(Session *s) {
  Context *c = &s->context;
  char program[PATH_MAX] = "";
  if (readlink("/proc/self/exe", program, sizeof program - 1) < 0)
    fail(c, (Location){0}, "cannot find where rdac is installed");
  const char *folder = dirname(program), *helpers = format(c, "%s/%s", folder, RDAC_HELPERS_FROM_BIN);
  s->library = format(c, "%s/stdlib", folder);
  if (access(format(c, "%s/CMakeCache.txt", folder), F_OK) == 0) helpers = folder;
  else s->library = format(c, "%s/%s", folder, RDAC_STDLIB_FROM_BIN);
  const char *chosen = getenv("RDAC_STDLIB");
  if (chosen && *chosen) s->library = chosen;
  s->mesher = format(c, "%s/rdac-mesher", helpers);
  s->module = format(c, "%s/rdac-petsc.so", helpers);
}

struct Task {
  Context *context;
  const Source *source;
  const Tree *statements;
};

static void parse(Task *task) { task->statements = parse_source(task->context, task->source); }

/* Trees last for the session, but their errors belong to whoever asked. */
static const Tree *parse_for(Session *s, Context *c, const Source *source) {
  Context *own = &s->context;
  const int errors = own->error_count;
  Task task = {own, source, NULL};
  if (context_try(own, parse, &task) && own->error_count == errors) return task.statements;
  for (const Diagnostic *d = own->first; c != own && d; d = d->next) complain(c, d->severity, d->at, "%s", d->message);
  if (c != own) own->first = own->last = NULL;
  fail_quietly(c);
}

Script *session_parse(Session *s, Context *c, Source source) {
  context_own(&s->context, (char *)source.text, free);
  Script *script = NEW(&s->context, Script, 1);
  script->source = memcpy(NEW(&s->context, Source, 1), &source, sizeof source);
  script->statements = parse_for(s, c, script->source);
  return script;
}

const Script *session_load(Session *s, Context *c, const char *path, bool library, Location at) {
  Context *own = &s->context;
  struct stat file = {0};
  for (int i = stat(path, &file) == 0 ? 0 : s->scripts.count; i < s->scripts.count; i++)
    if (s->scripts.items[i]->file.st_dev == file.st_dev && s->scripts.items[i]->file.st_ino == file.st_ino)
      return s->scripts.items[i];
  RdaError error = {0};
  size_t length;
  char *text = rda_text_read(path, MAX_SCRIPT_BYTES, &length, &error);
  if (!text) fail(c, at, "%s", error.message);
  Script *script = session_parse(s, c, (Source){format(own, "%s", path), text, length, library});
  script->file = file;
  PUSH(own, s->scripts, script);
  return script;
}

void session_load_library(Session *s) {
  Context *c = &s->context;
  char *folder = realpath(s->library, NULL);
  if (folder) context_own(c, folder, free);
  const char *pattern = "";
  for (const char *byte = folder ? folder : s->library; *byte; byte++)
    pattern = format(c, "%s%s%c", pattern, strchr("*?[\\", *byte) ? "\\" : "", *byte);
  glob_t found;
  if (glob(format(c, "%s/*.rda", pattern), 0, NULL, &found) != 0)
    fail(c, (Location){0}, "the standard library is missing from '%s'; RDAC_STDLIB may name its folder", s->library);
  LIST(const char *) paths = {0};
  for (size_t i = 0; i < found.gl_pathc; i++) PUSH(c, paths, format(c, "%s", found.gl_pathv[i]));
  globfree(&found);
  for (int i = 0; i < paths.count; i++) {
    const Script *script = session_load(s, c, paths.items[i], true, (Location){0});
    PUSH(c, s->standard, script);
  }
}

const Tree *session_parse_values(Session *s, Context *c, const Override *override) {
  Context *own = &s->context;
  size_t length;
  const char *line = format(own, "param %s in [%s]", override->name, override->text);
  char *text = rda_text_decode((const unsigned char *)line, strlen(line), &length, &(RdaError){0});
  if (!text) fail(c, (Location){0}, "out of memory");
  return session_parse(s, c, (Source){"--set", text, length, false})->statements->first->first;
}

static bool is_new_warning(Session *s, const Diagnostic *d) {
  const char *key = format(&s->context, "%d %s", d->at.start, d->message);
  for (int i = 0; i < s->warned.count; i++)
    if (strcmp(s->warned.items[i], key) == 0) return false;
  PUSH(&s->context, s->warned, key);
  return true;
}

void session_print(Session *s, Context *c) {
  const char *terminal = getenv("TERM"), *plain = getenv("NO_COLOR");
  const bool colour = isatty(STDERR_FILENO) && !(plain && *plain) && !(terminal && strcmp(terminal, "dumb") == 0);
  progress_hold(&s->progress);
  for (const Diagnostic *d = c->first; d && s->speaks; d = d->next)
    if (d->severity != SEVERITY_WARNING || is_new_warning(s, d)) diagnostic_print(d, colour, stderr);
  progress_release(&s->progress);
  c->first = c->last = NULL;
}
