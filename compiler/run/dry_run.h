/* Checks a whole script, with no mesh and no solve. Errors are left in the run's context. */
#ifndef RDAC_RUN_DRY_RUN_H
#define RDAC_RUN_DRY_RUN_H

#include "run/session.h"

void dry_run_once(Session *s, Run *run);
void dry_run_and_list(Session *s, Run *run); /* also prints the forms or the kernels */

#endif
