/* Rates of convergence between the rows of a sweep. */
#ifndef RDAC_RESULTS_RATES_H
#define RDAC_RESULTS_RATES_H

#include "results/row.h"

/* Gives the row's errors their rates, against one of the earlier rows if any is comparable. */
void add_rates(Row *row, const Row *const *earlier, int count, const TextMap *swept);

#endif
