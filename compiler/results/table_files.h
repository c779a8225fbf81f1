/* Results as CSV and LaTeX files. */
#ifndef RDAC_RESULTS_TABLE_FILES_H
#define RDAC_RESULTS_TABLE_FILES_H

#include "results/lines.h"

bool write_sheet(Context *c, const Destination *file, const Sheet *sheet, RdaError *error);
bool write_history(Context *c, const Destination *file, const History *history, bool is_unfinished, RdaError *error);

#endif
