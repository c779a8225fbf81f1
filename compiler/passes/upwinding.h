/* A continuous space has no jumps to upwind, so a fast flow makes it oscillate. */
#ifndef RDAC_PASSES_UPWINDING_H
#define RDAC_PASSES_UPWINDING_H

#include "discretise/discrete.h"

/* Stabilises the given flows of a steady equation of the script's own, in the spaces that rdac has chosen. */
void add_upwinding(Discrete *d);

/* Empty, or a sentence for the warning of a large error, where a flow is too fast and has not been stabilised. */
const char *advice_on_flow(const Discrete *d);

#endif
