/* Values that a model has from one on another mesh. They are read where they are, until a statement gives the slot new
 * ones, so the older model must last as long. */
#ifndef RDAC_MODEL_TRANSFER_H
#define RDAC_MODEL_TRANSFER_H

#include "model/model.h"

Model *model_successor(const Model *older, const RdaMesh *mesh); /* of the same run, with its time and its phases */

/* A copy of the slot's present field, which lasts with the model; or what it has inherited itself. */
LentField model_lend(Model *m, int slot);
void model_inherit(Model *m, int slot, LentField lent_field);
void model_inherit_all(Model *m, Model *older); /* the script's fields, with their dilations and rates */
bool model_owes(const Model *m, const Model *older);

/* Gives an unknown values of its own for inherited ones, as a solver needs of its start. */
void transfer_solution(Model *m, const Unknown *u);

#endif
