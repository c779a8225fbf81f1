/* Small requests are cut from chunks that grow with the arena, so that an arena with little in it costs little. */
#include "base/arena.h"

#include <assert.h>
#include <stdlib.h>

enum { FIRST_CHUNK = 1 << 12, LARGEST_CHUNK = 1 << 17 };

struct Chunk {
  struct Chunk *next;
  max_align_t data[];
};

struct Held {
  void *resource;
  Release *release;
  struct Held *next;
};

static void *add_chunk(Arena *arena, size_t bytes) {
  struct Chunk *chunk = calloc(1, sizeof *chunk + bytes);
  if (!chunk) return NULL;
  chunk->next = arena->chunks;
  arena->chunks = chunk;
  return chunk->data;
}

void *arena_take(Arena *arena, size_t bytes) {
  bytes = (bytes / sizeof(double) + 1) * sizeof(double);
  arena->used += bytes;

  if (bytes > arena->room_size) {
    if (bytes > LARGEST_CHUNK / 4) return add_chunk(arena, bytes);
    const size_t size = arena->used < FIRST_CHUNK     ? FIRST_CHUNK
                        : arena->used < LARGEST_CHUNK ? arena->used
                                                      : LARGEST_CHUNK;
    char *room = add_chunk(arena, size);
    if (!room) return NULL;
    arena->room = room;
    arena->room_size = size;
  }

  assert(bytes <= arena->room_size);
  arena->room += bytes;
  arena->room_size -= bytes;
  return arena->room - bytes;
}

bool arena_hold(Arena *arena, void *resource, Release *release) {
  struct Held *held = malloc(sizeof *held);
  if (!held) return false;
  *held = (struct Held){resource, release, arena->held};
  arena->held = held;
  return true;
}

static void release_first(struct Held **list) {
  struct Held *held = *list;
  *list = held->next;
  held->release(held->resource);
  free(held);
}

void arena_release(Arena *arena, const void *resource) {
  if (!resource) return;
  struct Held **link = &arena->held;
  while (*link && (*link)->resource != resource) link = &(*link)->next;
  assert(*link && "the arena must hold what it is to release");
  release_first(link);
}

void arena_clear(Arena *arena) {
  while (arena->held) release_first(&arena->held);
  while (arena->chunks) {
    struct Chunk *next = arena->chunks->next;
    free(arena->chunks);
    arena->chunks = next;
  }
  *arena = (Arena){.context = arena->context, .parent = arena->parent};
}
