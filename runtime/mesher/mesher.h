/* The helper program that runs Gmsh. It makes one mesh and ends, so it frees nothing that Gmsh hands it. */
#ifndef RDA_MESHER_H
#define RDA_MESHER_H

#include "mesh/mesh.h"
#include "mesher/protocol.h"

#include <gmshc.h>

#if GMSH_API_VERSION_MAJOR != 4 || GMSH_API_VERSION_MINOR != 8
#error "rdac needs the C API of Gmsh 4.8, as in Debian 12; other releases change its signatures"
#endif

/* Each sends the reply and ends the program. */
_Noreturn void refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
_Noreturn void send_mesh(const Request *request);

void check_gmsh(int status);

#define GMSH(function, ...) \
  do { \
    int status_ = 0; \
    function(__VA_ARGS__, &status_); \
    check_gmsh(status_); \
  } while (0)

#endif
