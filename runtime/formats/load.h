/* What rda_mesh_load does with the files that no reader of ours takes. */
#ifndef RDA_FORMATS_LOAD_H
#define RDA_FORMATS_LOAD_H

#include "formats/draft.h"
#include "mesher/protocol.h"

/* foreign.c. False, with its name and a way round, for a file in a format that is known but not read. Its first bytes
 * may tell that, and so may its ending unless a reader has claimed the file. */
bool check_not_foreign(const char *path, Word content, bool is_claimed, RdaError *error);

/* through_gmsh.c. The files that Gmsh reads for us: its own meshes and scripts, and solid models. */

/* A whole file with a closing zero. A text is decoded, and has room for one more byte. */
typedef struct {
  char *bytes;
  size_t size;
  bool is_text;
} Content;

/* May tidy the content in place. The caller owns the mesh. */
RdaMesh *mesh_through_gmsh(Content *content, const char *extension, Request request, const char *mesher,
                           RdaError *error);

/* units.c. The unit of length that a solid model declares. */
typedef struct {
  const char *name;   /* in the plural; static */
  double millimetres; /* 0 if it is not known */
} LengthUnit;

/* A file that declares none is in millimetres. */
LengthUnit step_unit(const char *text, size_t size);
LengthUnit iges_unit(const char *text, size_t size);

/* imported.c. MED and XDMF files, whose libraries are slow to load. The importer, a program of its own, reads them into
 * a draft. */
RdaMesh *mesh_through_importer(const Request *request, const char *mesher, RdaError *error); /* it lies beside that */
bool draft_send(const Draft *draft, FILE *channel);

#endif
