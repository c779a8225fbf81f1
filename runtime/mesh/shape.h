/* The built-in shapes that Gmsh meshes: boxes, polygons, discs and balls. */
#ifndef RDA_MESH_SHAPE_H
#define RDA_MESH_SHAPE_H

#include "api/runtime.h"

RdaMesh *shape_mesh(const RdaGeometry *geometry, const char *mesher, RdaError *error); /* the caller owns it */

#endif
