/* The phases of a model's periodic sides. */
#ifndef RDAC_SEAMS_H
#define RDAC_SEAMS_H

#include "model/model.h"

/* 1 for each face in a group, whether or not it is a seam by now. It is in the scratch. */
bool *faces_of_group(Model *m, int group);

/* Makes fields on the second side `phase` times those on the first. False unless they are joined to each other. */
bool set_phase(Model *m, const bool *first, const bool *second, Complex phase);
void inherit_phases(Model *m, const Model *older);

/* Before a solve for that unknown. Fails if the phases do not suit it or one another, and warns of a file's periodic
 * sides among the faces where `unconditioned` holds. */
void review_seams(Model *m, const Unknown *u, Expr *unconditioned);

#endif
