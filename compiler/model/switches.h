/* Where a formula changes from one branch to another, in a step or a kink. Two rules that have all their points on one
 * side of that agree, and are both wrong. */
#ifndef RDAC_MODEL_SWITCHES_H
#define RDAC_MODEL_SWITCHES_H

#include "algebra/bounds.h"
#include "model/model.h"

typedef struct {
  const Model *model;
  Expr *datum;
  Expr *branch; /* a number that tells its branches apart */
} Switches;

Switches switches_of(const Model *m, Expr *datum);

Interval bounds_in_piece(const Model *m, Expr *e, const RdaPiece *piece);
bool may_switch_in(const Switches *s, const RdaPiece *piece); /* by interval arithmetic, so it may be a false alarm */

/* What is found along the trace space of a piece. */
typedef struct {
  double slivers;  /* about what other branches add to its mean, between the trace space and the outermost points of a
                      rule */
  bool is_crossed; /* a switch runs through it further in */
} Findings;

Findings look_along_trace(const Switches *s, const RdaPiece *piece);

#endif
