/* Makes a mesh of a draft, and the steps on the way. */
#ifndef RDA_FORMATS_FINISH_H
#define RDA_FORMATS_FINISH_H

#include "formats/draft.h"

/* Multiplies the draft's coordinates by `scale`. The caller owns the mesh, and still frees the draft. */
RdaMesh *draft_finish(Draft *draft, double scale, RdaError *error);

/* weld.c. Joins the nodes of a file that lists one point several times, as STL does for every triangle. Makes the
 * elements' corners share the nodes that lie within draft->weld. False without memory. */
bool draft_weld(Draft *draft);

/* curved.c. The map of a second-order element, in the form that RdaMeshData takes. */
enum { CURVED_DEGREE = 2 };

static inline int curved_map_points(int dim) { return dim == 2 ? 9 : 27; }

/* Fills `map` with curved_map_points() points. An element without middle nodes gets its straight map. */
void curved_map(const Draft *draft, const Element *element, double *map);

/* Warns if two cells of that dimension give one edge different shapes. False if memory runs out. */
bool curved_check_edges(Draft *draft, int dim);

/* node_sets.c. Makes each set of nodes a group of the faces that it covers, if there are any. `labels` has that of each
 * group, and `elements` that of each cell in the order of the input. False if memory runs out. */
bool cover_faces(RdaMesh *mesh, const Draft *draft, const int *labels, const int *elements);

#endif
