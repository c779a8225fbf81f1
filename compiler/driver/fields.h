/* The fields that a write or plot statement names, and their samples. */
#ifndef RDAC_FIELDS_H
#define RDAC_FIELDS_H

#include "driver/kernels.h"

typedef struct {
  LIST(RdaQuantity) quantities;
  LIST(Value) values;
  int output_count;
  Program program;
} Fields;

void fields_add(Run *run, Fields *fields, const char *name, const Value *value);
void fields_add_argument(Run *run, Fields *fields, const Tree *argument);
void fields_add_unknowns(Run *run, Fields *fields);      /* all that have values */
void fields_compile(Run *run, Fields *fields, int mode); /* a mode's number, or -1 */

/* `budget` is about how many simplices are worth having. The run's context owns the samples. With `all_cells` only
 * the first rank gets any. */
RdaSamples *fields_sample(Run *run, Fields *fields, bool all_cells, double budget);

/* The file's name, noted for check_outputs, and the index of its extension among the NULL-terminated ones. */
const char *output_path(Run *run, const Tree *statement, const char *const *extensions, int *kind);
void note_written(Run *run, const char *path); /* warns if an earlier run wrote it */
void export_table(Run *run, const char *path, Export kind);

#endif
