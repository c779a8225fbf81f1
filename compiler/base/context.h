/* Memory, source positions and errors for one piece of compiler work.
 *
 * `fail` records an error and leaves for the nearest context_try, so nothing in between may hold a resource that no
 * arena owns. A context has an arena that lasts as long as itself, and what is to end sooner goes in arenas opened from
 * that one. */
#ifndef RDAC_BASE_CONTEXT_H
#define RDAC_BASE_CONTEXT_H

#include "base/arena.h"
#include "base/registry.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
  const char *name, *text;
  size_t length;
  bool library; /* errors in it are reported at the user's line */
} Source;

typedef struct {
  const Source *source; /* NULL if there is no place */
  int start, end;
} Location;

typedef struct Diagnostic {
  Severity severity;
  Location at;
  const char *id; /* NULL for an error and its notes */
  const char *message;
  struct Diagnostic *next;
} Diagnostic;

/* A call that is under way; it lives on the C stack of the caller. */
typedef struct Call {
  Location at;
  const char *name;
  const struct Call *outer;
  int depth;
} Call;

typedef struct Context {
  Arena lasting, messages;
  Arena *memory; /* serves those who allocate from the context itself; at first it is the lasting one */
  jmp_buf *escape;
  Diagnostic *first, *last;
  int error_count;
  bool lacked_memory; /* an error that has no diagnostic, as there may be no room for one */
  Location here;      /* what is being worked on */
  const Call *calls;
} Context;

typedef struct Task Task; /* each caller of context_try defines its own */

void context_init(Context *c);                                      /* it must not be moved afterwards */
bool context_try(Context *c, void (*work)(Task *task), Task *task); /* false if the work failed */
/* The same for work that may be given up. Returns NULL, or the message of its failure, which then counts as no error
 * and leaves no diagnostic behind. The work must not print any. */
const char *context_attempt(Context *c, void (*work)(Task *task), Task *task);
void context_free(Context *c);

Arena *arena_open(Arena *parent); /* ends with the parent, or with arena_close */
void arena_close(Arena *arena);
void arena_own(Arena *arena, void *resource, Release *release);

/* NEW and PUSH take an arena, or a context for its present memory. */
static inline Arena *arena_itself(Arena *arena) { return arena; }
static inline Arena *arena_of_context(Context *c) { return c->memory; }
#define ARENA(owner) _Generic((owner), Context * : arena_of_context, Arena * : arena_itself)(owner)

void *allocate(Arena *arena, size_t count, size_t size) __attribute__((returns_nonnull)); /* zeroed */
#define NEW(owner, type, count) ((type *)allocate(ARENA(owner), (size_t)(count), sizeof(type)))

/* Appends to an array that has `items`, `count` and `capacity`. */
void *grow(Arena *arena, void *items, int count, int *capacity, size_t size) __attribute__((returns_nonnull));
#define PUSH(owner, list, ...) \
  ((list).items = grow(ARENA(owner), (list).items, (list).count, &(list).capacity, sizeof(__typeof__(*(list).items))), \
   (list).items[(list).count] = (__VA_ARGS__), (void)(list).count++)
#define LIST(type) \
  struct { \
    type *items; \
    int count, capacity; \
  }

char *copy_text(Arena *arena, const char *text) __attribute__((returns_nonnull));
const char *format(Context *c, const char *pattern, ...) __attribute__((format(printf, 2, 3), returns_nonnull));

void warn(Context *c, DiagnosticId id, Location at, const char *pattern, ...) __attribute__((format(printf, 4, 5)));
/* An error after which the work goes on, or a note on one. */
void complain(Context *c, Severity severity, Location at, const char *pattern, ...)
    __attribute__((format(printf, 4, 5)));
void pass_on_diagnostic(Context *c, const Diagnostic *d); /* from another context */
_Noreturn void fail(Context *c, Location at, const char *pattern, ...) __attribute__((format(printf, 3, 4)));
_Noreturn void fail_quietly(Context *c); /* the cause has been reported, or is no error */
_Noreturn void fail_for_memory(Context *c);
void forget_diagnostics(Context *c); /* the count of errors stays */
Location user_location(const Context *c, Location at);

static inline uint64_t hash_mix(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15U;
  return hash ^ hash >> 29;
}

#endif
