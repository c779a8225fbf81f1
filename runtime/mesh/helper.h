#ifndef RDA_MESH_HELPER_H
#define RDA_MESH_HELPER_H

#include "mesh/mesh.h"
#include "mesher/protocol.h"

/* Runs the Gmsh helper on a request, and makes a mesh of its reply. */
RdaMesh *helper_mesh(const char *mesher, const Request *request, const char *path, RdaError *error);

#endif
