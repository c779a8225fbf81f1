/* Graphs of named numbers: over the rows of a sweep, or of a history. */
#ifndef RDAC_RESULTS_CURVES_H
#define RDAC_RESULTS_CURVES_H

#include "results/row.h"

Curves curves_copy(Arena *arena, const Curves *curves);
Curves curves_unfinished(Context *c, const Curves *curves); /* with a title that says so */

/* Each combination of the other swept parameters gets curves of its own. */
bool draw_sweep(Context *c, const Destination *file, const Curves *curves, const Row *const *rows, int count,
                const TextMap *swept, RdaError *error);
bool draw_history(Context *c, const Destination *file, const Curves *curves, const History *history, RdaError *error);

/* Draws it, with a warning if a logarithmic axis leaves out more than a zero. */
bool draw_graph(Context *c, const Destination *file, const RdaGraph *graph, RdaError *error);

#endif
