/* `rdac dump`: lowers what a run of each checked statement would, so that the lowerer or its JIT prints it. */
#ifndef RDAC_RUN_LISTING_H
#define RDAC_RUN_LISTING_H

#include "check/checked.h"
#include "codegen/lower.h"

void list_statement(const Lowerer *l, Symbols *symbols, Evaluator *ev, const Checked *checked);

#endif
