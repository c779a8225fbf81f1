#ifndef RDA_FORMATS_NODE_SETS_H
#define RDA_FORMATS_NODE_SETS_H

#include "formats/draft.h"

/* Makes each set of nodes a group of the faces that it covers, if there are any. `labels` has that of each group, and
 * `elements` that of each cell in the order of the input. False if memory runs out. */
bool cover_faces(RdaMesh *mesh, const Draft *draft, const int *labels, const int *elements);

#endif
