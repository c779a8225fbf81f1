/* Joins the nodes of a file that lists one point several times, as STL does for every triangle. */
#ifndef RDA_FORMATS_WELD_H
#define RDA_FORMATS_WELD_H

#include "formats/draft.h"

/* Makes the elements' corners share the nodes that lie within draft->weld. False without memory. */
bool draft_weld(Draft *draft);

#endif
