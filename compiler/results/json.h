/* Results as one JSON document, on standard output. */
#ifndef RDAC_RESULTS_JSON_H
#define RDAC_RESULTS_JSON_H

#include "results/row.h"

/* `unfinished` is NULL, or the row of a run that has stopped early, of which only the history is worth having. */
void print_json(const Row *const *rows, int count, const Row *unfinished);

#endif
