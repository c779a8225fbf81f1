/* The warnings of a run, on their way to the row and to the console. */
#ifndef RDAC_RUN_WARNINGS_H
#define RDAC_RUN_WARNINGS_H

#include "check/check.h"
#include "results/console.h"
#include "results/row.h"

/* Passes on the context's warnings and notes. In a loop each is given once, with its pass; `given` remembers them. */
void flush_warnings(Checker *k, Row *row, Console *console, TextMap *given, bool may_repeat);

/* Warns if the round-off, relative to the solution, is large or is as large as the error, which may be infinite. */
bool warn_of_round_off(Context *c, Location at, double round_off, double relative_error);

#endif
