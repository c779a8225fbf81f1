/* Where a mesh is stretched, and how large its cells are there to a field, which depends on the way that it varies. */
#ifndef RDAC_MODEL_STRETCH_H
#define RDAC_MODEL_STRETCH_H

#include "model/model.h"

/* The measure of each cell; or if the unknown varies along its long side, that of a round cell as long. It is in the
 * scratch. */
const double *felt_measures(Model *m, const Unknown *u);

/* A 1 for each cell that lies among stretched ones, and else 0. It is in the scratch. */
const double *stretched_cells(Model *m);

#endif
