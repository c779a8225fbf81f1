/* The values of fields on small simplices, or at points. Every rank must call these, and the model's scratch owns what
 * they give. */
#ifndef RDAC_RESULTS_SAMPLING_H
#define RDAC_RESULTS_SAMPLING_H

#include "model/model.h"
#include "problem/output.h"

typedef enum { OWN_CELLS, ALL_CELLS } Coverage; /* of the last, ranks but the first get NULL */

RdaSamples *sample_fields(Model *m, const Fields *fields, Coverage coverage); /* for a file */

/* As finely as a picture of about so many facets needs. Ranks but the first get NULL. */
RdaSamples *sample_view(Model *m, const Fields *fields, const RdaView *view, bool is_surface, double facets);
const double *sample_points(Model *m, const Exprs *values, const Point *points,
                            int count); /* [point][value]; the same */

#endif
