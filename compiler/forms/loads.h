/* The loads of a problem that have no density: the sheets of data that jump, and terms in derivatives of the test
 * functions. The evaluator's context owns the results. */
#ifndef RDAC_FORMS_LOADS_H
#define RDAC_FORMS_LOADS_H

#include "forms/scheme.h"

/* The terms that a sheet has on inner faces read this for the weight of the cell at hand in a mean. */
static inline Expr *share_of_cell(Algebra *a) { return expr_variable(a, VARIABLE_PROBE); }
Form form_with_share(Algebra *a, Form form, Expr *share);

/* As terms of the residual, with the weights and the cuts of the scheme's own. They are zero if it has none. */
Form scheme_loads(Evaluator *ev, const Scheme *scheme);

/* The same with other expressions for the first test function: one in the cells, and one on the faces. */
Form scheme_loads_tested(Evaluator *ev, const Scheme *scheme, const Value *in_cells, const Value *on_faces);

/* Zero but for quadrature. In edge elements it puts the weak form of a singular `exact` in the place of its strong
 * form, which no rule could keep free of divergence. */
Form scheme_by_parts_of_exact(Evaluator *ev, const Scheme *scheme);

/* What multiplies a trace of a smooth test function on a face, once the loads are integrated by parts in the cells. The
 * trace is one of the field in `slot`, with that many derivatives. */
Value loads_on_trace(Algebra *a, const Form *loads, RdaMeasure measure, const Value *test, const Value *trace, int slot,
                     int order);

/* Whether an integrand has no derivative of that test function but its curl. */
bool takes_only_the_curl(Algebra *a, Expr *integrand, const Value *test);

/* Those of its terms that have a derivative of a test function. */
Expr *terms_with_derivatives(Algebra *a, Expr *integrand);

#endif
