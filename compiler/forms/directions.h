/* Conditions on a part of a vector trace, such as its normal component. They live in the evaluator's present memory. */
#ifndef RDAC_FORMS_DIRECTIONS_H
#define RDAC_FORMS_DIRECTIONS_H

#include "forms/mix.h"
#include "forms/operator.h"

/* The trace has `value` in the directions that `projector` keeps, or else the flux has. */
typedef struct {
  Value projector, value;
  bool is_essential;
} PartialCondition;

typedef LIST(PartialCondition) PartialConditions;

/* Appends what left = right says of the trace. False, with nothing appended, unless all of it is about parts of it. */
bool directions_recognise(Evaluator *ev, const Trace *trace, const Value *left, const Value *right,
                          const Selection *unknowns, PartialConditions *parts);

/* Joins an essential part to those before it, to which it need not be square. */
void directions_join(Evaluator *ev, const PartialCondition *part, Value *projector, Value *value);

#endif
