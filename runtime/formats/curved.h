/* The map of a second-order element, in the form that RdaMeshData takes. */
#ifndef RDA_FORMATS_CURVED_H
#define RDA_FORMATS_CURVED_H

#include "formats/draft.h"

enum { CURVED_DEGREE = 2 };

static inline int curved_map_points(int dim) { return dim == 2 ? 9 : 27; }

/* Fills `map` with curved_map_points() points. An element without middle nodes gets its straight map. */
void curved_map(const Draft *draft, const Element *element, double *map);

/* Warns if two cells of that dimension give one edge different shapes. False if memory runs out. */
bool curved_check_edges(Draft *draft, int dim);

#endif
