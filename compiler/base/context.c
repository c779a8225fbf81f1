/* Errors leave by longjmp, and allocation that cannot succeed is one of them, so that callers need not test for it. */
#include "base/context.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_NOTES = 3 }; /* of calls, after an error */

void context_init(Context *c) { *c = (Context){.lasting.context = c, .messages.context = c, .memory = &c->lasting}; }

bool context_try(Context *c, void (*work)(Task *task), Task *task) {
  jmp_buf escape, *const outer = c->escape;
  const Call *const calls = c->calls;
  c->escape = &escape;
  if (setjmp(escape)) {
    c->escape = outer;
    c->calls = calls;
    return false;
  }
  work(task);
  c->escape = outer;
  return true;
}

const char *context_attempt(Context *c, void (*work)(Task *task), Task *task) {
  Diagnostic *first = c->first, *last = c->last;
  const int errors = c->error_count;
  const Location here = c->here;
  if (context_try(c, work, task)) return NULL;

  const Diagnostic *cause = last ? last->next : c->first;
  while (cause && cause->severity != SEVERITY_ERROR) cause = cause->next;
  const char *message = cause ? cause->message : c->lacked_memory ? "out of memory" : "";
  if (last) last->next = NULL;
  c->first = first;
  c->last = last;
  c->error_count = errors;
  c->lacked_memory = false;
  c->here = here;
  return message;
}

void context_free(Context *c) {
  arena_clear(&c->lasting);
  arena_clear(&c->messages);
}

void fail_for_memory(Context *c) {
  c->lacked_memory = true;
  c->error_count++;
  fail_quietly(c);
}

void *allocate(Arena *arena, size_t count, size_t size) {
  void *memory = count > SIZE_MAX / 4 / size ? NULL : arena_take(arena, count * size);
  if (!memory) fail_for_memory(arena->context);
  return memory;
}

void arena_own(Arena *arena, void *resource, Release *release) {
  if (arena_hold(arena, resource, release)) return;
  release(resource);
  fail_for_memory(arena->context);
}

static void release_arena(void *arena) {
  arena_clear(arena);
  free(arena);
}

Arena *arena_open(Arena *parent) {
  Arena *arena = malloc(sizeof *arena);
  if (!arena) fail_for_memory(parent->context);
  *arena = (Arena){.context = parent->context, .parent = parent};
  arena_own(parent, arena, release_arena);
  return arena;
}

void arena_close(Arena *arena) { arena_release(arena->parent, arena); }

void *grow(Arena *arena, void *items, int count, int *capacity, size_t size) {
  if (count < *capacity) return items;
  void *larger = allocate(arena, 2 * (size_t)count + 4, size);
  *capacity = 2 * count + 4;
  return count ? memcpy(larger, items, (size_t)count * size) : larger;
}

char *copy_text(Arena *arena, const char *text) {
  const size_t size = strlen(text) + 1;
  return memcpy(NEW(arena, char, size), text, size);
}

static const char *format_list(Context *c, const char *pattern, va_list arguments) {
  va_list again;
  va_copy(again, arguments);
  const int length = vsnprintf(NULL, 0, pattern, again);
  va_end(again);
  char *text = NEW(c, char, length + 1);
  vsnprintf(text, (size_t)length + 1, pattern, arguments);
  return text;
}

const char *format(Context *c, const char *pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  const char *text = format_list(c, pattern, arguments);
  va_end(arguments);
  return text;
}

void pass_on_diagnostic(Context *c, const Diagnostic *d) {
  Diagnostic *copy = NEW(&c->messages, Diagnostic, 1);
  *copy = (Diagnostic){d->severity, d->at, d->id, copy_text(&c->messages, d->message), NULL};
  *(c->last ? &c->last->next : &c->first) = copy;
  c->last = copy;
  c->error_count += d->severity == SEVERITY_ERROR;
}

static void record(Context *c, Severity severity, Location at, const char *message) {
  pass_on_diagnostic(c, &(Diagnostic){.severity = severity, .at = at, .message = message});
}

void forget_diagnostics(Context *c) {
  c->first = c->last = NULL;
  c->lacked_memory = false;
  arena_clear(&c->messages);
}

static bool is_users(Location at) { return at.source && !at.source->library; }

Location user_location(const Context *c, Location at) {
  if (is_users(at)) return at;
  for (const Call *call = c->calls; call; call = call->outer)
    if (is_users(call->at)) return call->at;
  return at.source ? at : c->here;
}

static void record_with_calls(Context *c, Severity severity, Location at, const char *message) {
  const Location shown = user_location(c, at);
  record(c, severity, shown, message);
  if (severity != SEVERITY_ERROR) return;
  if (at.source && shown.source != at.source) record(c, SEVERITY_NOTE, at, "it arises here, in the standard library");
  int notes = 0, previous = shown.start;
  for (const Call *call = c->calls; call; call = call->outer) {
    if (!is_users(call->at) || !call->name || call->at.start == previous || (notes >= MAX_NOTES && call->depth > 2))
      continue;
    record(c, SEVERITY_NOTE, call->at, format(c, "in this use of '%s'", call->name));
    previous = call->at.start;
    notes++;
  }
}

void warn(Context *c, DiagnosticId id, Location at, const char *pattern, ...) {
#define DIAGNOSTIC_ROW(name, text, level) {.severity = (level), .id = (text)},
  static const Diagnostic registry[] = {DIAGNOSTICS(DIAGNOSTIC_ROW)};
  Diagnostic d = registry[id];
  va_list arguments;
  va_start(arguments, pattern);
  d.message = format_list(c, pattern, arguments);
  va_end(arguments);
  d.at = user_location(c, at);
  pass_on_diagnostic(c, &d);
}

void complain(Context *c, Severity severity, Location at, const char *pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  const char *message = format_list(c, pattern, arguments);
  va_end(arguments);
  record_with_calls(c, severity, at, message);
}

void fail(Context *c, Location at, const char *pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  const char *message = format_list(c, pattern, arguments);
  va_end(arguments);
  record_with_calls(c, SEVERITY_ERROR, at, message);
  fail_quietly(c);
}

void fail_quietly(Context *c) { longjmp(*c->escape, 1); }
