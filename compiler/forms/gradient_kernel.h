/* Operators that declare the gradients for their null space, by `kernel grad`. All of this is proved. */
#ifndef RDAC_FORMS_GRADIENT_KERNEL_H
#define RDAC_FORMS_GRADIENT_KERNEL_H

#include "forms/scheme.h"

/* Whether every term is a mass or says `kernel grad`, and the boundary conditions leave a potential well defined. Fails
 * if a definition says so wrongly. */
bool scheme_ignores_gradients(Evaluator *ev, const Scheme *scheme);

/* Whether the trace of a gradient can be other than zero. */
bool trace_sees_gradients(Evaluator *ev, const Trace *trace, const Problem *problem);
/* For the trace of a further unknown, minus the factor of the vector's normal part in its flux; else NULL. */
Expr *trace_coupling(Evaluator *ev, const Trace *trace, int vector_field);

Expr *scheme_trace_kind(Evaluator *ev, const Scheme *scheme); /* on a boundary face, its RdaTraceKind */

/* Whether the terms of highest order in a cell integrand, which holds this vector field, vanish on a gradient. */
bool integrand_ignores_gradients(Algebra *a, Expr *integrand, int field);

/* With the gradient of a scalar field in the place of a vector one, and the same of their test functions. */
Form form_of_gradients(Evaluator *ev, const Form *form, int vector, int scalar);
bool form_ignores_gradients(Evaluator *ev, const Form *form,
                            int field); /* it vanishes if the field or its test is a gradient */

bool value_is_smooth(Algebra *a, const Value *v); /* made of sums, products and entire functions of the coordinates */

#endif
