/* A field can cross a neck with next to no curl, as the gradient of a potential that differs between the two sides. A
 * space that cannot hold that gradient locks, and its residuals stay small. */
#ifndef RDAC_DISCRETISE_NECKS_H
#define RDAC_DISCRETISE_NECKS_H

#include "discretise/discrete.h"

/* Of each face: what the conditions of a curl operator let its potential be held to. It is in the scratch. */
const RdaTraceKind *trace_kinds(const Discrete *d);

bool needs_sloping_trace(const Discrete *d, const RdaTraceKind *kinds); /* where it could be level */

/* How many times its residuals the error may be, where no sloping trace space keeps a curl problem from locking;
 * else 1. */
double neck_factor(const Discrete *d);

#endif
