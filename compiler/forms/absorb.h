/* Takes further terms of an equation into the problem of its operator. */
#ifndef RDAC_ABSORB_H
#define RDAC_ABSORB_H

#include "forms/scheme.h"

/* They become its mass, inertia, density and sources, of which it must have none yet. False if they are not all of
 * those kinds; the problem is then of no use. */
bool problem_absorb(Evaluator *ev, Problem *p, const Form *terms, bool is_for_modes);

#endif
