/* A hash table with open addressing, kept at most half full. */
#include "formats/lookup.h"

enum { FIRST_CAPACITY = 64, CASE_BIT = 'a' - 'A' };

typedef struct LookupSlot {
  Key key;
  int index;
  bool used;
} Slot;

static Slot *slot_for(const Lookup *lookup, Key key) {
  uint64_t hash = mix_bits((uint64_t)key.number);
  for (size_t i = 0; i < key.name.length; i++) hash = mix_bits(hash + (unsigned char)(key.name.start[i] | CASE_BIT));

  for (;; hash++) {
    Slot *slot = &lookup->slots[hash & (lookup->capacity - 1)];
    if (!slot->used || (slot->key.number == key.number && word_equals(slot->key.name, key.name))) return slot;
  }
}

int lookup_find(const Lookup *lookup, Key key) {
  const Slot *slot = lookup->count ? slot_for(lookup, key) : NULL;
  return slot && slot->used ? slot->index : NOT_FOUND;
}

static bool enlarge(Lookup *lookup) {
  const size_t capacity = lookup->capacity ? 2 * lookup->capacity : FIRST_CAPACITY;
  const Lookup larger = {calloc(capacity, sizeof(Slot)), lookup->count, capacity};
  if (!larger.slots) return false;

  for (size_t i = 0; i < lookup->capacity; i++)
    if (lookup->slots[i].used) *slot_for(&larger, lookup->slots[i].key) = lookup->slots[i];
  free(lookup->slots);
  *lookup = larger;
  return true;
}

bool lookup_add(Lookup *lookup, Key key, int index) {
  if (2 * lookup->count >= lookup->capacity && !enlarge(lookup)) return false;
  *slot_for(lookup, key) = (Slot){key, index, true};
  lookup->count++;
  return true;
}

void lookup_free(Lookup *lookup) {
  free(lookup->slots);
  *lookup = (Lookup){0};
}
