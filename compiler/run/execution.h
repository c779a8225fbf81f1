/* Runs a script, and fills a new row of the session's table. */
#ifndef RDAC_RUN_EXECUTION_H
#define RDAC_RUN_EXECUTION_H

#include "run/session.h"

void execute(Session *s, Run *run); /* an error leaves through the run's context */

#endif
