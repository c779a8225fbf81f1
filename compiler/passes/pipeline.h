/* The passes, which rewrite a checked equation for one model. pipeline.c has their order. */
#ifndef RDAC_PASSES_PIPELINE_H
#define RDAC_PASSES_PIPELINE_H

#include "discretise/discrete.h"

Discrete *discretise(Model *m, Evaluator *ev, const Equation *equation, StepsAhead steps);

/* Those that need no mesh, for a listing. The residual of an eigenproblem becomes its pencil. `regulariser` is left
 * alone unless there is one. */
void discretise_without_mesh(Symbols *symbols, Evaluator *ev, Equation *e, Form *regulariser);

#endif
