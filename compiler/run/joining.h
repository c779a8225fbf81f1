/* `periodic`: moves the run to a mesh whose sides are joined, and gives those their phase. */
#ifndef RDAC_RUN_JOINING_H
#define RDAC_RUN_JOINING_H

#include "run/state.h"

void join_sides(Execution *x, const Periodicity *periodicity);

#endif
