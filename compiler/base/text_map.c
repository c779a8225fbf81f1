/* Open addressing, in a table that is never more than half full. */
#include "base/text_map.h"

#include <string.h>

enum { FIRST_CAPACITY = 16 };

struct TextEntry {
  const char *key;
  int value;
};

uint64_t hash_text(const char *text) {
  uint64_t hash = 0;
  for (; *text; text++) hash = hash_mix(hash, (unsigned char)*text);
  return hash;
}

/* The key's entry, or the empty one where it belongs. */
static struct TextEntry *find(const TextMap *map, const char *key) {
  const size_t mask = (size_t)map->capacity - 1;
  size_t i = hash_text(key) & mask;
  while (map->entries[i].key && strcmp(map->entries[i].key, key) != 0) i = (i + 1) & mask;
  return &map->entries[i];
}

int text_map_get(const TextMap *map, const char *key) {
  const struct TextEntry *entry = map->count ? find(map, key) : NULL;
  return entry && entry->key ? entry->value : -1;
}

static void enlarge(Arena *arena, TextMap *map) {
  const int capacity = map->capacity ? 2 * map->capacity : FIRST_CAPACITY;
  const TextMap larger = {NEW(arena, struct TextEntry, capacity), map->count, capacity};
  for (int i = 0; i < map->capacity; i++)
    if (map->entries[i].key) *find(&larger, map->entries[i].key) = map->entries[i];
  *map = larger;
}

void text_map_put(Arena *arena, TextMap *map, const char *key, int value) {
  if (2 * map->count >= map->capacity) enlarge(arena, map);

  struct TextEntry *entry = find(map, key);
  if (!entry->key) {
    entry->key = copy_text(arena, key);
    map->count++;
  }
  entry->value = value;
}

bool text_map_add(Arena *arena, TextMap *map, const char *key, int value) {
  const bool is_new = text_map_get(map, key) < 0;
  if (is_new) text_map_put(arena, map, key, value);
  return is_new;
}

TextMap text_map_copy(Arena *arena, const TextMap *map) {
  TextMap copy = {NEW(arena, struct TextEntry, map->capacity), map->count, map->capacity};
  for (int i = 0; i < map->capacity; i++) copy.entries[i] = map->entries[i];
  return copy;
}
