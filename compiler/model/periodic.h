/* The phases of a model's periodic sides, which make them Bloch (Floquet) conditions. */
#ifndef RDAC_MODEL_PERIODIC_H
#define RDAC_MODEL_PERIODIC_H

#include "model/model.h"
#include "problem/equation.h"

/* 1 for each face in a group, whether or not it is a periodic face by now. It is in the scratch. */
bool *faces_of_group(Model *m, int group);

/* Makes fields on the second side `phase` times those on the first. False unless they are joined to each other. */
bool set_phase(Model *m, const bool *first, const bool *second, Complex phase);
void inherit_phases(Model *m, const Model *older);

const RdaPhases *phases_of(const Model *m, const Unknown *u); /* NULL if it is plainly periodic */

/* exp(g . x), where g is such that it grows from side to side as the sizes of the phases do; 1 in the middle. */
Expr *envelope_of_phases(const Model *m);

/* Before a solve for that equation. Fails if the phases do not suit its unknowns or one another, and warns of a file's
 * periodic sides that it leaves without a condition. */
void review_periodic_sides(Model *m, const Equation *e);

#endif
