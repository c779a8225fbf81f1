/* Keeps a nearly incompressible solid from locking. */
#ifndef RDAC_PASSES_DILATION_H
#define RDAC_PASSES_DILATION_H

#include "discretise/discrete.h"

/* Gives a dilation to each unknown whose operators need one, or warns that it cannot. The spaces must be there. */
void prevent_locking(Discrete *d);
bool is_dilated(const Discrete *d, int place);

/* After a solve. A load that the pressure alone bears, as that of heating, may be far larger than the shear. */
void warn_of_rough_pressure(const Discrete *d);

const char *advice_on_locking(const Discrete *d); /* empty, or a sentence for the warning of a large error */

#endif
