/* Checks of what a script reads. */
#ifndef RDAC_CHECK_INPUTS_INPUTS_H
#define RDAC_CHECK_INPUTS_INPUTS_H

#include "check/checker.h"

/* inputs.c. Where the files are that a script reads. */
const char *input_path(Checker *k, const Value *name); /* beside the script; it must exist */
const char *data_path(Checker *k, const Value *name);  /* the same, unless the run itself has written it */
void note_input(Checker *k, const char *path);         /* so that it is watched, and not written over */

/* data.c. The functions that take data from files: `table` and `read`. Private to check/. */
Value table_of_file(Evaluator *ev, const Builtin *self, Arguments arguments);
Value field_of_file(Evaluator *ev, const Builtin *self, Arguments arguments);

#endif
