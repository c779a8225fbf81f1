/* Where the files are that a script reads. */
#ifndef RDAC_CHECK_INPUTS_INPUTS_H
#define RDAC_CHECK_INPUTS_INPUTS_H

#include "check/checker.h"

const char *input_path(Checker *k, const Value *name); /* beside the script; it must exist */
const char *data_path(Checker *k, const Value *name);  /* the same, unless the run itself has written it */
void note_input(Checker *k, const char *path);         /* so that it is watched, and not written over */

#endif
