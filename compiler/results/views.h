/* The views of rows: on standard output, and in files. */
#ifndef RDAC_RESULTS_VIEWS_H
#define RDAC_RESULTS_VIEWS_H

#include "results/lines.h"

/* text.c. Results as aligned text, on standard output. `heading` remembers the titles last printed, which are repeated
 * only if they change. */
void print_row(Context *c, const Row *row, uint64_t *heading);
void print_unfinished(Context *c, const Row *row); /* what it has so far, if anything */

/* json.c. Results as one JSON document, on standard output. `unfinished` is NULL, or the row of a run that has stopped
 * early, of which only the history is worth having. */
void print_json(const Row *const *rows, int count, const Row *unfinished);

/* table_files.c. Results as CSV and LaTeX files. */
bool write_sheet(Context *c, const Destination *file, const Sheet *sheet, RdaError *error);
bool write_history(Context *c, const Destination *file, const History *history, bool is_unfinished, RdaError *error);

/* chart.c. The chart of a sweep's errors, or else of its reported values. */
bool write_chart(Context *c, const Destination *file, const Sheet *sheet, const TextMap *swept, RdaCaptions captions,
                 RdaError *error);

#endif
