/* Makes a mesh of a draft. */
#ifndef RDA_FORMATS_FINISH_H
#define RDA_FORMATS_FINISH_H

#include "formats/draft.h"

/* Multiplies the draft's coordinates by `scale`. The caller owns the mesh, and still frees the draft. */
RdaMesh *draft_finish(Draft *draft, double scale, RdaError *error);

#endif
