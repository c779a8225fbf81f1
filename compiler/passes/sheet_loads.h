/* Puts the sheets of an equation's data among its loads, now that the mesh can tell where they jump.
 */
#ifndef RDAC_PASSES_SHEET_LOADS_H
#define RDAC_PASSES_SHEET_LOADS_H

#include "model/spaces.h"
#include "problem/equation.h"

/* Returns what they ask of the spaces. */
Demands add_sheet_loads(Model *m, Evaluator *ev, Equation *e, StepsAhead steps);

#endif
