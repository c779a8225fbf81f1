/* Each of these hands one of the runtime's objects to an arena, and returns it. NULL is allowed. */
#ifndef RDAC_MODEL_OWNED_H
#define RDAC_MODEL_OWNED_H

#include "api/runtime.h"
#include "base/context.h"

RdaMesh *own_mesh(Arena *arena, RdaMesh *object);
RdaSpace *own_space(Arena *arena, RdaSpace *object);
RdaField *own_field(Arena *arena, RdaField *object);
RdaMatrix *own_matrix(Arena *arena, RdaMatrix *object);
RdaSolver *own_solver(Arena *arena, RdaSolver *object);
RdaSamples *own_samples(Arena *arena, RdaSamples *object);

#endif
