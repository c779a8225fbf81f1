/* Takes further terms of an equation into the problem of its operator. */
#ifndef RDAC_FORMS_ABSORB_H
#define RDAC_FORMS_ABSORB_H

#include "forms/scheme.h"

/* They become its mass, inertia, density, sources and weak load, of which it must have none yet. False if they are not
 * all of those kinds; the problem is then of no use. */
bool problem_absorb(Evaluator *ev, Problem *p, const Form *terms, bool has_kernel, bool is_for_modes);

#endif
