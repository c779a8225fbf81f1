/* How large the cells are to a field, which on a stretched mesh depends on the way that it varies. */
#ifndef RDAC_STRETCH_H
#define RDAC_STRETCH_H

#include "model/model.h"

/* The measure of each cell; or if the unknown varies along its long side, that of a round cell as long. It is in the
 * scratch. */
const double *felt_measures(Model *m, const Unknown *u);

#endif
