/* What is said when an `adapt` ends: the bars, and why any number has missed the tolerance. */
#ifndef RDAC_RUN_VERDICTS_H
#define RDAC_RUN_VERDICTS_H

#include "run/aims.h"

/* `obstacle` is NULL, or what has ended the passes while some aims were open. The pass is the one that was kept. */
void give_verdicts(const Aims *aims, const Pass *pass, const char *obstacle, Location at, Row *row);
void put_bars(const Aims *aims, const Pass *pass, Row *row); /* the bars alone */

#endif
