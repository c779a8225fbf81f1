/* Kernels for this processor. Each is interpreted until that has cost about as much as compiling it would, and is then
 * compiled, once. They stay valid until jit_free. */
#ifndef RDAC_CODEGEN_JIT_H
#define RDAC_CODEGEN_JIT_H

#include "codegen/tape.h"

typedef struct Jit Jit;
typedef struct Kernel Kernel;
typedef enum { LISTING_NONE, LISTING_IR, LISTING_ASSEMBLY } Listing;

Jit *jit_create(Listing listing);     /* a listing goes to standard output. NULL if memory runs out */
int jit_kernel_count(const Jit *jit); /* of distinct ones so far */
void jit_free(Jit *jit);

/* These fail through the context. `label` goes in the function's name. */
Kernel *jit_point_kernel(Jit *jit, Context *c, const char *label, const Tape *tape);
Kernel *jit_block_kernel(Jit *jit, Context *c, const char *label, const BlockPlan *plan);

/* Each counts a use, on so many points or entries of blocks. It returns whether the kernel is now worth compiling. */
bool kernel_count_points(Kernel *k, double points);
bool kernel_count_entries(Kernel *k, double entries);
void jit_compile(Jit *jit, Context *c, Kernel *k);

/* The compiled code, or else the interpreter. */
RdaPointKernel *kernel_for_points(const Kernel *k);
RdaBlockKernel *kernel_for_blocks(const Kernel *k);

#endif
