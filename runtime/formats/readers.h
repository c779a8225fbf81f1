/* The formats that rdac reads itself. A reader takes the whole file, and either puts all of its elements and labels
 * into the draft or fails on the cursor with the cause. */
#ifndef RDA_FORMATS_READERS_H
#define RDA_FORMATS_READERS_H

#include "formats/draft.h"

typedef void Reader(Cursor *cursor, Draft *draft);

Reader read_abaqus, read_freefem, read_medit, read_nastran, read_obj, read_off, read_ply, read_ply2, read_stl, read_unv,
    read_vtk, read_vtu;

/* Runs a reader on the bytes of a file, with a text already decoded. The caller owns the mesh. */
RdaMesh *reader_mesh(Reader *reader, const char *bytes, size_t size, double scale, RdaError *error);

#endif
