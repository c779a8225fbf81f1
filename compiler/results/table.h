/* The rows of all runs, and the files that they go to at the end. An interrupt may finish the table at any time, so it
 * changes only between results_hold and results_release. The console's context owns it all. */
#ifndef RDAC_RESULTS_TABLE_H
#define RDAC_RESULTS_TABLE_H

#include "results/console.h"
#include "results/promises.h"

typedef enum { SHOW_NOTHING, SHOW_TEXT, SHOW_JSON } Display;

typedef struct {
  Destination file;
  Curves curves;  /* of a picture; with none drawn, it is of the errors */
  LIST(int) rows; /* that have named it */
} Export;

typedef struct {
  Console *console;
  Display display;
  const Ledger *ledger; /* of all runs */
  LIST(const Row *) rows;
  Row *unfinished;   /* of the run that is under way, or that has failed */
  Promises promises; /* of that run */
  TextMap swept;     /* the parameters with several values */
  LIST(Export) exports;
  TextMap export_places;
  uint64_t heading;
  bool has_lost_reader; /* the standard output is a pipe that has been closed */
  bool is_finished;
} Table;

void table_forget_promises(Table *t);            /* before a dry run */
Row *table_begin_row(Table *t, Context *worker); /* which is told if the row runs out of memory */
void table_export(Table *t, const Destination *file, const Curves *curves); /* the unfinished row goes there too */
void table_end_row(Table *t);                                               /* gives it rates, and shows it */

/* Writes the files and prints the JSON; says what fails. If the sweep has not come to its end, they also get what the
 * unfinished run has, and a mark. */
bool table_finish(Table *t, bool is_complete);

#endif
