/* The point of a simplex that is nearest to another. */
#ifndef RDA_DATA_NEAREST_H
#define RDA_DATA_NEAREST_H

#include "common/support.h"

/* Of a triangle, or in 3D of the surface of a tetrahedron. Returns the distance. */
double nearest_on_simplex(int dim, const double *const corners[4], const double point[3], double nearest[3]);

#endif
