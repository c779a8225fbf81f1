/* MED and XDMF files, whose libraries are slow to load. The importer, a program of its own, reads them into a draft. */
#ifndef RDA_FORMATS_IMPORTED_H
#define RDA_FORMATS_IMPORTED_H

#include "formats/draft.h"
#include "mesher/protocol.h"

RdaMesh *mesh_through_importer(const Request *request, const char *mesher, RdaError *error); /* it lies beside that */
bool draft_send(const Draft *draft, FILE *channel);

#endif
