/* The functions that take data from files: `table` and `read`. Private to check/. */
#ifndef RDAC_CHECK_INPUTS_DATA_H
#define RDAC_CHECK_INPUTS_DATA_H

#include "check/checker.h"

Value table_of_file(Evaluator *ev, const Builtin *self, Arguments arguments);
Value field_of_file(Evaluator *ev, const Builtin *self, Arguments arguments);

#endif
