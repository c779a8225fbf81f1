/* Compiles kernels for this processor. They stay valid until jit_free, and each is compiled once. */
#ifndef RDAC_CODEGEN_JIT_H
#define RDAC_CODEGEN_JIT_H

#include "codegen/tape.h"

typedef struct Jit Jit;
typedef enum { LISTING_NONE, LISTING_IR, LISTING_ASSEMBLY } Listing;

Jit *jit_create(Listing listing);     /* a listing goes to standard output. NULL if memory runs out */
int jit_kernel_count(const Jit *jit); /* compiled so far */
void jit_free(Jit *jit);

/* These fail through the context. `label` goes in the function's name. */
RdaPointKernel *jit_point_kernel(Jit *jit, Context *c, const char *label, const Tape *tape);
RdaBlockKernel *jit_block_kernel(Jit *jit, Context *c, const char *label, const BlockPlan *plan);

#endif
