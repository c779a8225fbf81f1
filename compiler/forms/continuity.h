/* What a conforming space keeps continuous, and which terms of a form vanish because of that. */
#ifndef RDAC_CONTINUITY_H
#define RDAC_CONTINUITY_H

#include "forms/form.h"
#include "meaning/evaluate.h"

typedef enum { CONTINUOUS_NOWHERE, CONTINUOUS_VALUE, CONTINUOUS_TANGENT } Continuity;

/* The trace of u that its space keeps continuous and can hold on the boundary, and a field that has a given one. */
Value continuous_trace(Evaluator *ev, Continuity continuity, const Value *u);
Value field_with_trace(Evaluator *ev, Continuity continuity, const Value *trace);

/* With zero for each jump on inner faces that is proved to vanish. `continuity` has one for each of the fields. */
Form form_without_closed_jumps(Algebra *a, const Form *form, const Selection *fields, const Continuity *continuity);

#endif
