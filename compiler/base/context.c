#include "base/context.h"

#include <stdlib.h>
#include <string.h>

enum { CHUNK_SIZE = 1 << 17, MAX_NOTES = 3 };

struct Chunk {
  struct Chunk *next;
  max_align_t data[];
};

struct Owned {
  void *resource;
  void (*release)(void *);
  struct Owned *next;
};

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

void context_free(Context *c) {
  for (const struct Owned *o = c->owned; o; o = o->next) o->release(o->resource);
  while (c->chunks) {
    struct Chunk *next = c->chunks->next;
    free(c->chunks);
    c->chunks = next;
  }
  *c = (Context){0};
}

static _Noreturn void fail_for_memory(Context *c) {
  static const Diagnostic exhausted = {SEVERITY_ERROR, {0}, "out of memory", NULL};
  if (!c->first) c->first = (Diagnostic *)&exhausted; /* never linked to, as `last` stays NULL */
  c->error_count++;
  fail_quietly(c);
}

void *allocate(Context *c, size_t count, size_t size) {
  if (count > SIZE_MAX / 4 / size) fail_for_memory(c);
  const size_t bytes = (count * size / sizeof(double) + 1) * sizeof(double);
  if (bytes > c->room_size) {
    const bool alone = bytes > CHUNK_SIZE / 4;
    struct Chunk *chunk = calloc(1, sizeof *chunk + (alone ? bytes : CHUNK_SIZE));
    if (!chunk) fail_for_memory(c);
    chunk->next = c->chunks;
    c->chunks = chunk;
    if (alone) return chunk->data;
    c->room = (char *)chunk->data;
    c->room_size = CHUNK_SIZE;
  }
  c->room += bytes;
  c->room_size -= bytes;
  return c->room - bytes;
}

void context_own(Context *c, void *resource, void (*release)(void *)) {
  struct Owned *owned = NEW(c, struct Owned, 1);
  *owned = (struct Owned){resource, release, c->owned};
  c->owned = owned;
}

void context_release(Context *c, const void *resource) {
  struct Owned **link = &c->owned;
  while (resource && *link && (*link)->resource != resource) link = &(*link)->next;
  if (!resource || !*link) return;
  (*link)->release((*link)->resource);
  *link = (*link)->next;
}

void *grow(Context *c, void *items, int count, int *capacity, size_t size) {
  if (count < *capacity) return items;
  *capacity = 2 * count + 4;
  void *larger = allocate(c, (size_t)*capacity, size);
  return count ? memcpy(larger, items, (size_t)count * size) : larger;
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

static void record(Context *c, Severity severity, Location at, const char *message) {
  Diagnostic *d = NEW(c, Diagnostic, 1);
  *d = (Diagnostic){severity, at, message, NULL};
  *(c->last ? &c->last->next : &c->first) = d;
  c->last = d;
  c->error_count += severity == SEVERITY_ERROR;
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
