/* Recognises boundary conditions. One may be any multiple of a trace, or any mix of that trace and its flux. */
#ifndef RDAC_BOUNDARY_H
#define RDAC_BOUNDARY_H

#include "forms/operator.h"

typedef struct {
  Expr *where; /* nonzero on the faces that it holds on */
  Value left, right;
  Location statement_at;
  int serial; /* the same for the conditions that one statement gave at one time */
} Condition;

typedef LIST(Condition) Conditions;

/* For one trace T with flux F: where `essential` is 1, T = value. Elsewhere F = load - robin T. */
typedef struct {
  Expr *essential, *robin;
  Expr *free; /* 1 where F = 0 */
  Value value, load;
  Expr *given; /* 1 where the script has a condition */
} BoundaryData;

/* Lays the conditions, in order, over the defaults that `data` holds for each trace. */
void boundary_apply(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Conditions *conditions,
                    BoundaryData *data);

bool boundary_recognises(Evaluator *ev, const Trace *trace, const Selection *unknowns, const Condition *condition);

#endif
