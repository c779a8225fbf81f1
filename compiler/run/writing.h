/* `write` and `plot`, and what a run remembers of its files. The context's lasting arena owns that. */
#ifndef RDAC_RUN_WRITING_H
#define RDAC_RUN_WRITING_H

#include "check/checked.h"
#include "results/field_files.h"
#include "results/table.h"

/* A file that this run has written. */
typedef struct {
  Location at; /* of its name, when it was last written */
  Reel reel;   /* of a .pvd file */
} Written;

typedef struct {
  Table *table;
  TextMap *sweep_files; /* the run that last wrote each; the table's context owns it */
  int run;
  bool has_requests; /* since it last caught up outside all loops */
  LIST(Written *) files;
  TextMap places;
} Outputs;

void write_output(Outputs *outputs, Model *m, const Checked *checked);
void catch_up_outputs(Outputs *outputs, Model *m, bool is_in_loop); /* writes the histories that lag */

/* A statement that comes again in a loop goes on with its frames; any other starts the file afresh. */
Reel *reel_for(Outputs *outputs, Context *c, const Destination *file);

#endif
