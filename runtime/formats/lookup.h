/* Finds an index by the number or the name that a file gives it. Zeroed, a lookup is empty. */
#ifndef RDA_FORMATS_LOOKUP_H
#define RDA_FORMATS_LOOKUP_H

#include "formats/cursor.h"

/* A number, a name, or both; the number then tells names of different scopes apart. Case does not count. */
typedef struct {
  int64_t number;
  Word name; /* borrowed for as long as the lookup lives */
} Key;

typedef struct {
  struct LookupSlot *slots;
  size_t count, capacity;
} Lookup;

enum { NOT_FOUND = -1 };

static inline Key edge_key(int a, int b) { return (Key){.number = (int64_t)imin(a, b) << 32 | imax(a, b)}; }

int lookup_find(const Lookup *lookup, Key key);
bool lookup_add(Lookup *lookup, Key key, int index); /* for a key that is not in it; false without memory */
void lookup_free(Lookup *lookup);

#endif
