/* The way into the compiler. */
#ifndef RDAC_RUN_SWEEP_H
#define RDAC_RUN_SWEEP_H

#include "run/session.h"

void session_init(Session *s, Command command, Display display); /* it must not be moved afterwards */

/* Runs, checks or dumps the script for each combination of its parameters. Call it under context_try of the session's
 * context. False after an error, which has been printed. */
bool session_sweep(Session *s);

#endif
