/* Memory, source positions and errors for one piece of compiler work.
 *
 * A context owns all that is allocated from it, and all that is handed to context_own. `fail` records an error and
 * leaves for the nearest context_try, so nothing in between may hold a resource that the context does not own. */
#ifndef RDAC_CONTEXT_H
#define RDAC_CONTEXT_H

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

typedef enum { SEVERITY_ERROR, SEVERITY_WARNING, SEVERITY_NOTE } Severity;

typedef struct Diagnostic {
  Severity severity;
  Location at;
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

typedef struct {
  struct Chunk *chunks;
  char *room;
  size_t room_size;
  struct Owned *owned;
  jmp_buf *escape;
  Diagnostic *first, *last;
  int error_count;
  Location here; /* what is being worked on */
  const Call *calls;
} Context;

typedef struct Task Task; /* each caller of context_try defines its own */

bool context_try(Context *c, void (*work)(Task *task), Task *task); /* false if the work failed */
void context_free(Context *c);

void *allocate(Context *c, size_t count, size_t size) __attribute__((returns_nonnull)); /* zeroed */
#define NEW(c, type, count) ((type *)allocate(c, (size_t)(count), sizeof(type)))
/* Takes over a resource. They are released newest first. */
void context_own(Context *c, void *resource, void (*release)(void *));
void context_release(Context *c, const void *resource); /* ahead of time; NULL is allowed */

/* Appends to an array that has `items`, `count` and `capacity`. */
void *grow(Context *c, void *items, int count, int *capacity, size_t size) __attribute__((returns_nonnull));
#define PUSH(c, list, ...) \
  ((list).items = grow(c, (list).items, (list).count, &(list).capacity, sizeof(__typeof__(*(list).items))), \
   (list).items[(list).count] = (__VA_ARGS__), (void)(list).count++)
#define LIST(type) \
  struct { \
    type *items; \
    int count, capacity; \
  }

const char *format(Context *c, const char *pattern, ...) __attribute__((format(printf, 2, 3), returns_nonnull));

void complain(Context *c, Severity severity, Location at, const char *pattern, ...)
    __attribute__((format(printf, 4, 5)));
_Noreturn void fail(Context *c, Location at, const char *pattern, ...) __attribute__((format(printf, 3, 4)));
_Noreturn void fail_quietly(Context *c); /* the cause has been reported */
Location user_location(const Context *c, Location at);

static inline uint64_t hash_mix(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15U;
  return hash ^ hash >> 29;
}

#endif
