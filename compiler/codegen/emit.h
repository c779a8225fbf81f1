/* LLVM IR for kernels. It is emitted in its final form, in the host's vector width, so no IR pass needs to run. */
#ifndef RDAC_CODEGEN_EMIT_H
#define RDAC_CODEGEN_EMIT_H

#include "codegen/tape.h"

#include <llvm-c/Core.h>

typedef struct {
  int lanes;
  char math_abi;        /* the letter of this width in the names of libmvec */
  unsigned vector_math; /* a bit for each Function that libmvec has */
} Host;

/* Each adds one function to the module. False if memory runs out. */
bool emit_point_kernel(LLVMModuleRef module, const char *name, const Host *host, const Step *steps, int count);
bool emit_block_kernel(LLVMModuleRef module, const char *name, const Host *host, const BlockPlan *plan);

void vector_math_name(const Host *host, Function function, char name[32]);

#endif
