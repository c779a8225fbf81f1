#ifndef RDA_MESH_SPAWN_H
#define RDA_MESH_SPAWN_H

#include "mesher/protocol.h"

/* Runs a helper program on a request. Returns the stream of what follows its reply, for the caller to close; or NULL
 * if the program has refused, or has not come to its end. */
FILE *ask_helper(const char *program, const Request *request, const char *path, Reply *reply, RdaError *error);

#endif
