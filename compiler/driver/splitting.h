/* An unknown that is solved for as w + grad(p): the hidden unknowns, their spaces, and the terms that keep their system
 * regular. The run's context owns all of it. */
#ifndef RDAC_SPLITTING_H
#define RDAC_SPLITTING_H

#include "driver/equation.h"
#include "forms/split.h"

struct Splitting {
  Split split;
  Unknown *sum, *parts[PART_COUNT]; /* the rim is NULL if it has no nodes */
  Scales scales;
  RdaRim rim;
  bool has_free_face; /* the rim may vary on the boundary */
  bool all_level;     /* u has smooth essential data on all the boundary */

  /* The residual holds regulariser - aim, and the solve takes them out again. Where the operator has no mass, the
   * regulariser has a faint one, which draws the gradient part towards that of the exact solution, or zero. */
  Form regulariser, aim;
  double faint_mass;
};

/* Rewrites an operator's equation in the parts, which follow its other unknowns. The spaces of those must be there.
 * `mass` is any that the statement will add to the operator's own. */
void equation_split(Run *run, Equation *e, const Demands *demands, double mass);

void splitting_start(Run *run, const Splitting *s);          /* gives all of the present u to w */
void splitting_sum(Run *run, const Splitting *s, int field); /* puts w + grad(p) there */

/* With each split unknown written as its parts, so that the curl of a large gradient is not round-off but zero. */
Expr *with_parts(Run *run, Expr *e);

#endif
