/* Memory and resources that end together. These calls report a lack of memory; those of context.h fail instead. */
#ifndef RDAC_BASE_ARENA_H
#define RDAC_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef void Release(void *resource);

typedef struct Arena {
  struct Context *context; /* is told when memory runs out */
  struct Arena *parent;    /* NULL, or the arena that holds this one */
  struct Chunk *chunks;
  char *room;
  size_t room_size;
  size_t used; /* bytes handed out */
  struct Held *held;
} Arena;

void *arena_take(Arena *arena, size_t bytes); /* zeroed; NULL if memory runs out */
bool arena_hold(Arena *arena, void *resource, Release *release);
void arena_release(Arena *arena, const void *resource); /* ahead of time; NULL is allowed */
void arena_clear(Arena *arena);                         /* releases its resources, newest first, then its memory */

#endif
