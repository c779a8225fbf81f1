/* The rows of all runs, and the files that they go to at the end. An interrupt may finish the table at any time, so it
 * changes only while the console is held. The console's context owns it all. */
#ifndef RDAC_TABLE_H
#define RDAC_TABLE_H

#include "results/console.h"
#include "results/row.h"

typedef enum { SHOW_NOTHING, SHOW_TEXT, SHOW_JSON } Display;

typedef struct {
  Destination file;
  Curves curves;  /* of a picture; with none drawn, it is of the errors */
  LIST(int) rows; /* that have named it */
} Export;

typedef struct {
  Console *console;
  Display display;
  LIST(const Row *) rows;
  Row *unfinished; /* of the run that is under way, or that has failed */
  TextMap swept;   /* the parameters with several values */
  LIST(Export) exports;
  TextMap export_places;
  uint64_t heading;
  bool is_finished;
} Table;

Row *table_begin_row(Table *t, Context *worker); /* which is told if the row runs out of memory */
void table_export(Table *t, const Destination *file, const Curves *curves); /* the unfinished row goes there too */
void table_end_row(Table *t);                                               /* gives it rates, and shows it */
bool table_finish(Table *t); /* prints the JSON and writes the files; says what fails */

#endif
