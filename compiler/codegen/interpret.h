/* Runs a tape step by step. For a few thousand points that is over before LLVM would have compiled it. */
#ifndef RDAC_CODEGEN_INTERPRET_H
#define RDAC_CODEGEN_INTERPRET_H

#include "codegen/tape.h"

/* Returns the kernel, or NULL for a tape that is too long. It moves the tape's constants, which lead the kernel to the
 * steps. */
RdaPointKernel *tape_interpreter(Context *c, Tape *tape);

#endif
