/* Dirichlet conditions on a part of a vector where its directions turn, in an equation of the script's own. */
#ifndef RDAC_NITSCHE_H
#define RDAC_NITSCHE_H

#include "solve/discrete.h"

void add_nitsche_terms(Discrete *d);
Expr *nitsche_penalty(const Discrete *d, int place); /* with the sign of the equation */

#endif
