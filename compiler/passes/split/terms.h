/* The scheme of an operator that does not see gradients, with its unknown split as u = w + grad(p). The terms are those
 * of stdlib/split.rda. The evaluator's context owns all results. */
#ifndef RDAC_PASSES_SPLIT_TERMS_H
#define RDAC_PASSES_SPLIT_TERMS_H

#include "forms/gradient_kernel.h"

/* The unknowns that stand in for u. */
typedef enum { PART_VECTOR, PART_POTENTIAL, PART_TRACE, PART_COUNT } Part;

typedef struct {
  const Scheme *scheme; /* of the unsplit problem */
  int fields[PART_COUNT], potential_order;
  bool has_trace;    /* or else it is zero */
  bool trace_slopes; /* along some of the boundary */
  Expr *held,
      *floating;  /* the faces where the potential is held to the trace space, and a cell where it is held nowhere */
  Expr *loosened; /* NULL, or the faces where the trace space slopes though it could be level */
  Expr *full, *width; /* of the potential's space */
} Split;

Form split_residual(Evaluator *ev, const Split *split);
/* The integral of u.v. With `given`, of that field instead of u. */
Form split_mass(Evaluator *ev, const Split *split, const Value *given);
/* Weighted. Where the weight jumps, the larger sets the penalty. */
Form split_mass_with_plain_means(Evaluator *ev, const Split *split, Expr *weight);
Form split_modal_mass(Evaluator *ev, const Split *split); /* the same with the density */
Expr *split_step_mass(Algebra *a, const Split *split);    /* the size of the mass that a time step adds */
Form split_functional(Evaluator *ev, const Split *split, const Form *functional); /* from one in u's test function */

/* Makes the matrix regular. It is bilinear in the parts, and reads u itself where coefficients do. */
Form split_gauge(Evaluator *ev, const Split *split, Expr *scale);

/* Lifts false modes of fitted cells out of the way. `thickness` is that of each cell. */
Form split_ripples(Evaluator *ev, const Split *split, Expr *thickness);
Form split_ripples_of_wave(Evaluator *ev, const Split *split, Expr *thickness, double most_mass); /* with a source */

Form split_mass_stability(Evaluator *ev, const Split *split); /* definite just when the potential's penalty suffices */

/* These two are in w alone. The auxiliary operator is stiff against gradients, and stands in for the operator in
 * multigrid. */
Form split_stability(Evaluator *ev, const Split *split);
Form split_auxiliary(Evaluator *ev, const Split *split, bool firm);
Value split_potential_source(Evaluator *ev, const Split *split); /* the source, less any part without divergence */
bool split_is_solenoidal(Evaluator *ev, const Split *split);     /* whether u is proved to have no divergence */

#endif
