/* The passes, each of which rewrites an equation, and their order. */
#ifndef RDAC_PASSES_PASSES_H
#define RDAC_PASSES_PASSES_H

#include "discretise/discrete.h"

/* pipeline.c. The passes, which rewrite a checked equation for one model, in order. */
Discrete *discretise(Model *m, Evaluator *ev, const Equation *equation, StepsAhead steps);

/* Those that need no mesh, for a listing. The residual of an eigenproblem becomes its pencil. `regulariser` is left
 * alone unless there is one. */
void discretise_without_mesh(Symbols *symbols, Evaluator *ev, Equation *e, Form *regulariser);

/* dilation.c. Keeps a nearly incompressible solid from locking. Gives a dilation to each unknown whose operators need
 * one, or warns that it cannot. The spaces must be there. */
void prevent_locking(Discrete *d);
bool is_dilated(const Discrete *d, int place);

/* After a solve. A load that the pressure alone bears, as that of heating, may be far larger than the shear. */
void warn_of_rough_pressure(const Discrete *d);

const char *advice_on_locking(const Discrete *d); /* empty, or a sentence for the warning of a large error */

/* nitsche.c. Dirichlet conditions on a part of a vector where its directions turn, in an equation of the script's own.
 */
void add_nitsche_terms(Discrete *d);

/* sheet_loads.c. Puts the sheets of an equation's data among its loads, now that the mesh can tell where they jump.
 * Returns what they ask of the spaces. */
Demands add_sheet_loads(Model *m, Evaluator *ev, Equation *e, StepsAhead steps);

/* upwinding.c. A continuous space has no jumps to upwind, so a fast flow makes it oscillate. Stabilises the given flows
 * of a steady equation of the script's own, in the spaces that rdac has chosen. */
void add_upwinding(Discrete *d);

/* Empty, or a sentence for the warning of a large error, where a flow is too fast and has not been stabilised. */
const char *advice_on_flow(const Discrete *d);

#endif
