/* `evolve`, with the records and the frames that are taken as it goes. */
#ifndef RDAC_RUN_EVOLVING_H
#define RDAC_RUN_EVOLVING_H

#include "run/writing.h"

void assign(Model *m, const Assignment *assignment); /* as `set` does */
SolveSummary evolve(Model *m, Evaluator *ev, const Evolution *evolution, Outputs *outputs);

#endif
