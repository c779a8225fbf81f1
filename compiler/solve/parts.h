/* The parts of a split unknown on a model: their spaces and their fields. Private to solve/. */
#ifndef RDAC_PARTS_H
#define RDAC_PARTS_H

#include "model/spaces.h"
#include "solve/discrete.h"

/* Rewrites the equation in the parts. The unknowns have their spaces already, from these demands. */
void split_first_unknown(Discrete *d, const Demands *demands);

void parts_take_over(const Discrete *d);        /* gives all of the present u to w, unless the parts are kept */
void parts_add_up(const Discrete *d, int slot); /* puts w + grad(p) there */

/* The same for the stored rates, after the first. */
void parts_take_over_rate(const Discrete *d);
void parts_add_up_rate(const Discrete *d);

#endif
