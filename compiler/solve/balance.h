/* Private to solve/. */
#ifndef RDAC_BALANCE_H
#define RDAC_BALANCE_H

#include "solve/system.h"

/* Warns if a constraint's multiplier has taken up data that admit no solution. The system must be solved. */
void warn_of_imbalance(System *s);

#endif
