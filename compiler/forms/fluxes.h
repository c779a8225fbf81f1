/* The face terms of the other terms in an equation that has a scheme. */
#ifndef RDAC_FLUXES_H
#define RDAC_FLUXES_H

#include "forms/scheme.h"

/* For the cell terms in first derivatives of the scheme's test function number `place`, whose unknown must be one of
 * its traces. Adds them to `terms`, unless those see its jumps already. True if the terms would need more than that. */
bool add_missing_fluxes(Evaluator *ev, const Scheme *scheme, int place, Form *terms);

#endif
