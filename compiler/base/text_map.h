/* A number for each text. An empty map is all zero; the arena that is given with each new key owns it and the keys. */
#ifndef RDAC_BASE_TEXT_MAP_H
#define RDAC_BASE_TEXT_MAP_H

#include "base/context.h"

typedef struct {
  struct TextEntry *entries;
  int count, capacity;
} TextMap;

uint64_t hash_text(const char *text);

int text_map_get(const TextMap *map, const char *key); /* -1 if it is not there */
void text_map_put(Arena *arena, TextMap *map, const char *key, int value);
bool text_map_add(Arena *arena, TextMap *map, const char *key, int value); /* only a new key; false for an old one */
TextMap text_map_copy(Arena *arena, const TextMap *map);                   /* it shares the keys */

#endif
