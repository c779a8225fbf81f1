/* The files that Gmsh reads for us: its own meshes and scripts, and solid models. */
#ifndef RDA_FORMATS_THROUGH_GMSH_H
#define RDA_FORMATS_THROUGH_GMSH_H

#include "mesher/protocol.h"

/* A whole file with a closing zero. A text is decoded, and has room for one more byte. */
typedef struct {
  char *bytes;
  size_t size;
  bool is_text;
} Content;

/* May tidy the content in place. The caller owns the mesh. */
RdaMesh *mesh_through_gmsh(Content *content, const char *extension, Request request, const char *mesher,
                           RdaError *error);

#endif
