/* Meshes that a helper program makes. */
#ifndef RDA_MESH_HELPER_H
#define RDA_MESH_HELPER_H

#include "mesh/mesh.h"
#include "mesher/protocol.h"

/* Runs the Gmsh helper on a request, and makes a mesh of its reply. */
RdaMesh *helper_mesh(const char *mesher, const Request *request, const char *path, RdaError *error);

/* spawn.c. Runs a helper program on a request. Returns the stream of what follows its reply, for the caller to close;
 * or NULL if the program has refused, or has not come to its end. */
FILE *ask_helper(const char *program, const Request *request, const char *path, Reply *reply, RdaError *error);

/* shape.c. The built-in shapes that Gmsh meshes: boxes, polygons, discs and balls. */
RdaMesh *shape_mesh(const RdaGeometry *geometry, const char *mesher, RdaError *error); /* the caller owns it */

#endif
