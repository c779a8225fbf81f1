/* Dirichlet conditions on a part of a vector where its directions turn, in an equation of the script's own. */
#ifndef RDAC_PASSES_NITSCHE_H
#define RDAC_PASSES_NITSCHE_H

#include "discretise/discrete.h"

void add_nitsche_terms(Discrete *d);

#endif
