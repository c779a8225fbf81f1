/* An arena releases through an untyped pointer. These keep that out of sight, so that each call is checked. */
#include "model/owned.h"

#define DEFINE_OWN(name, Pointer) \
  static void release_##name(void *object) { rda_##name##_free(object); } \
  Pointer own_##name(Arena *arena, Pointer object) { \
    if (object) arena_own(arena, object, release_##name); \
    return object; \
  }

DEFINE_OWN(mesh, RdaMesh *)
DEFINE_OWN(space, RdaSpace *)
DEFINE_OWN(field, RdaField *)
DEFINE_OWN(matrix, RdaMatrix *)
DEFINE_OWN(solver, RdaSolver *)
DEFINE_OWN(samples, RdaSamples *)
