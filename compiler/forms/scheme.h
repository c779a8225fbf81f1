/* Puts the pieces of an operator problem together, through the functions of stdlib/scheme.rda. */
#ifndef RDAC_FORMS_SCHEME_H
#define RDAC_FORMS_SCHEME_H

#include "forms/boundary.h"

enum { TIME_ORDERS = 2 };

typedef struct {
  Value operator;
  Selection fields;
  Selection solved; /* all the unknowns of its equation */
  Value unknowns[RDA_MAX_UNKNOWNS], tests[RDA_MAX_UNKNOWNS];
  Value exact[RDA_MAX_UNKNOWNS], source[RDA_MAX_UNKNOWNS]; /* without items where the script leaves them out */
  Conditions conditions;                                   /* a right side without items comes from `exact` */
  Setting setting;
  Expr *inertia[TIME_ORDERS]; /* the coefficients of dt(u) and dt(dt(u)), for the first unknown */
  bool has_capacity;          /* the script has given those */
  Expr *density;              /* of the mass that an eigenvalue multiplies */
  bool is_quadratic;          /* lambda stands in the operator, and the density is only what its square multiplies */

  /* Loads beside the sources, as terms of the residual; see loads.h. Each may be NULL. */
  Expr *weak_load; /* data times the curl of the first test function, in the cells */
  const Form *sheets[RDA_MAX_UNKNOWNS];
} Problem;

typedef struct {
  const Problem *problem;
  Expansion expansion;
  BoundaryData *boundary;
  Value source[RDA_MAX_UNKNOWNS];
} Scheme;

#define TERM(ev, ...) (LIBRARY(ev, __VA_ARGS__).items[0])

Conditions problem_conditions(Evaluator *ev,
                              const Problem *problem); /* all with data, in the order in which they count */

/* Takes their conditions from inside the cells. `cell` is the operator's term there, or zero. */
void read_from_inside(Evaluator *ev, BoundaryData *data, Expr *cell);

Scheme scheme_build(Evaluator *ev, const Problem *problem);
Form scheme_residual(Evaluator *ev,
                     const Scheme *scheme); /* operator(u) - source, tested; without the loads of loads.h */

/* The face terms of one trace, from its value for the unknowns and for the test functions. */
void scheme_add_faces(Evaluator *ev, Form *form, const Trace *u, const Trace *v, const BoundaryData *data);

Expr *boundary_cut(Algebra *a, const BoundaryData *data, int count); /* 1 on the inner faces where any trace is cut */
static inline Expr *scheme_cut(Algebra *a, const Scheme *s) {
  return boundary_cut(a, s->boundary, s->expansion.traces.count);
}

/* Whether all gradients have the same eigenvalues, if the operator does not see them. `value` gets that nearest to it.
 */
bool scheme_kernel_value(Algebra *a, const Scheme *scheme, Complex *value);
Expr *problem_energy(Evaluator *ev, const Problem *problem,
                     const Value *fields); /* in the cells, of those as unknowns */

Value scheme_at_exact(Algebra *a, const Problem *problem, const Value *v); /* with `exact`, or zero, for the unknowns */

/* The penalised terms alone, signed so that the form is semidefinite just when the penalties suffice. `problem` is the
 * scheme's, or the same in other unknowns. */
Form scheme_principal(Evaluator *ev, const Scheme *scheme, const Problem *problem);
Form scheme_stability(Evaluator *ev, const Scheme *scheme, const Problem *problem); /* the same, made definite */
Form scheme_energy(Evaluator *ev, const Scheme *scheme);                            /* of exact - unknown, squared */

#endif
