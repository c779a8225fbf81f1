/* Interval arithmetic: what an expression can be anywhere in a box, which no sampling can tell. */
#ifndef RDAC_ALGEBRA_BOUNDS_H
#define RDAC_ALGEBRA_BOUNDS_H

#include "algebra/probe.h"

typedef struct {
  double low, high;
} Interval;

/* All leaves but the coordinates are as the probe has them. The bounds may be far too wide, or infinite. */
Interval expr_bounds(Probe *probe, Expr *e, const double low[3], const double high[3]);

#endif
