/* Divides the rows of a history among curves, by the loops that they were recorded in. */
#ifndef RDAC_RESULTS_POLYLINES_H
#define RDAC_RESULTS_POLYLINES_H

#include "results/numbers.h"

typedef struct {
  int row;
  double abscissa;
  const LoopPass *pass;
} SeriesPoint;

/* Rows that are joined by a line. */
typedef struct {
  const char *suffix; /* for the name of its curve, such as ", a = 2"; it may be empty, or shared */
  LIST(int) rows;
} Polyline;

typedef LIST(Polyline) Polylines;

Polylines polylines_of(Context *c, const SeriesPoint *points, int count); /* the context owns them */

#endif
