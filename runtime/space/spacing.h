/* The length that a face's penalty is scaled by, for runtime/space/ alone. */
#ifndef RDA_SPACE_SPACING_H
#define RDA_SPACE_SPACING_H

#include "mesh/mesh.h"

/* `inertia` has for each cell the covariance of the points on whose scale its polynomial varies; NULL takes the cell's
 * own. Returns a number a face, which the pool owns, or NULL. */
const double *spacing_of_faces(const RdaMesh *mesh, const double (*inertia)[9], Pool *pool);

#endif
