/* The sum of curl(u)*curl(v) and div(u)*div(v) at a re-entrant corner. */
#ifndef RDAC_DIAGNOSE_CORNERS_H
#define RDAC_DIAGNOSE_CORNERS_H

#include "discretise/discrete.h"

/* Fails where rdac has chosen the space, as it has none for that; warns where the script has. */
void review_curl_and_div(const Discrete *d);

#endif
