/* The sizes and signs of an operator's coefficients, from every cell of the mesh. */
#ifndef RDAC_DISCRETISE_SCALES_H
#define RDAC_DISCRETISE_SCALES_H

#include "model/model.h"
#include "problem/regulariser.h"

Scales operator_scales(Model *m, const Scheme *scheme); /* the model's scratch owns its array */

/* About the least ratio of a pencil in one vector to a mass, with its sign; 0 if that cannot be told. */
double pencil_scale(Model *m, Evaluator *ev, const Form *pencil, const Form *mass, const Unknown *u);

#endif
