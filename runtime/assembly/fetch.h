/* Brings a rank the cells of distributed fields that it is about to read. All ranks call these functions together. */
#ifndef RDA_ASSEMBLY_FETCH_H
#define RDA_ASSEMBLY_FETCH_H

#include "mesh/mesh.h"
#include "space/patch.h"

/* Marks the given cells, or for NULL this rank's own, and their neighbours. The caller frees the marks, which are NULL
 * if memory runs out. */
bool *cells_around(const RdaMesh *mesh, const bool *cells);

bool fetch_cells(const RdaMesh *mesh, const RdaIntegrand *integrand, IndexRange cells, RdaError *error);

/* On those of cells_around. An integrand may be NULL. */
bool fetch_around(const RdaMesh *mesh, const RdaIntegrand *const integrands[RDA_MEASURES], const bool *cells,
                  RdaError *error);

#endif
