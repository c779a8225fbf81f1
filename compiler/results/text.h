/* Results as aligned text, on standard output. */
#ifndef RDAC_RESULTS_TEXT_H
#define RDAC_RESULTS_TEXT_H

#include "results/row.h"

/* `heading` remembers the titles last printed, which are repeated only if they change. */
void print_row(Context *c, const Row *row, uint64_t *heading);
void print_unfinished(Context *c, const Row *row); /* what it has so far, if anything */

#endif
