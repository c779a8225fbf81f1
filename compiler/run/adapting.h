/* `adapt`: runs a block on ever better meshes, and leaves the run on the last. */
#ifndef RDAC_RUN_ADAPTING_H
#define RDAC_RUN_ADAPTING_H

#include "run/state.h"

void adapt(Execution *x, AdaptRequest request, Location at, BlockRunner *run_block);

#endif
