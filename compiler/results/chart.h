/* The chart of a sweep's errors, or else of its reported values. */
#ifndef RDAC_RESULTS_CHART_H
#define RDAC_RESULTS_CHART_H

#include "results/lines.h"

bool write_chart(Context *c, const Destination *file, const Sheet *sheet, const TextMap *swept, RdaCaptions captions,
                 RdaError *error);

#endif
