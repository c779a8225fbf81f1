/* The walks over a script that a sweep makes. */
#ifndef RDAC_RUN_WALKS_H
#define RDAC_RUN_WALKS_H

#include "codegen/lower.h"
#include "run/session.h"

/* dry_run.c. Checks a whole script, with no mesh and no solve. Errors are left in the run's context. */
void dry_run_once(Session *s, Run *run);
void dry_run_and_list(Session *s, Run *run); /* also prints the forms or the kernels */

/* listing.c. `rdac dump`: lowers what a run of each statement would, so that the lowerer or its JIT prints it. */
void list_statement(const Lowerer *l, Symbols *symbols, Evaluator *ev, const Checked *checked);

/* execution.c. Runs a script, and fills a new row of the session's table. */
void execute(Session *s, Run *run); /* an error leaves through the run's context */

#endif
