/* What `adapt` has to show before it ends: a line for each pass, and the numbers that stand if the run is cut short. */
#ifndef RDAC_RUN_INTERIM_H
#define RDAC_RUN_INTERIM_H

#include "run/aims.h"
#include "run/state.h"

void interim_show(Execution *x, const char *kind, int number, AdaptedPass pass, const Aims *aims);

/* The row's present numbers stand for it, with these passes, until the next call or interim_end. */
void interim_take(Execution *x, const AdaptedPass *passes, int count);
void interim_add_bars(Execution *x, const Aims *aims, const Pass *pass); /* if all of those numbers have one */
void interim_end(Execution *x);

#endif
