/* An equation made ready for one model by the passes: its coefficients are measured, its unknowns have spaces that suit
 * it, and it may be in other variables than the script's. The model's scratch owns it. */
#ifndef RDAC_DISCRETISE_DISCRETE_H
#define RDAC_DISCRETISE_DISCRETE_H

#include "forms/residuals.h"
#include "forms/symbol.h"
#include "model/spaces.h"
#include "problem/regulariser.h"

typedef struct Discrete Discrete;

/* What a pass that has changed the unknowns leaves for the solvers and the estimate. Each member may be zero. */
typedef struct {
  void *state;                                        /* the pass's own */
  void (*start)(const Discrete *d, bool with_rate);   /* gives the new unknowns values, from the script's */
  void (*recover)(const Discrete *d, bool with_rate); /* and the other way */
  RdaMetric metric;

  /* These stand in for the forms of the operator, if its first unknown has been replaced. */
  Form (*mass)(const Discrete *d, const Value *given);  /* see discrete_mass */
  Form (*stability)(const Discrete *d, Variable boost); /* definite just when the penalty with that factor suffices */
  Form (*residuals)(const Discrete *d, Residues residues, const int *adjoint_slots); /* NULL for the solution */
  Value (*gradient_source)(const Discrete *d); /* the part of the source that only the mass bears */

  /* A form in the first unknown that is stiff against gradients, for multigrid in the place of the first block. A firm
   * one has nearly the same solution too. */
  Form (*auxiliary)(const Discrete *d, bool is_firm);
  bool (*may_be_firm)(const Discrete *d);
  bool auxiliary_pays, has_late_modes; /* against a factorisation; as in RdaBlockOptions */
} ChangeOfVariables;

/* The gradients, where curls are an equation's only derivatives. */
typedef struct {
  bool is_null_space; /* nothing but a mass holds them down, which defeats plain multigrid */
  bool are_unknowns;  /* the first unknown after the script's spans them, with some DOFs of the next */
  int further_dofs;
  bool meet_a_robin_face;
} Gradients;

struct Discrete {
  Model *model;
  Evaluator *ev;
  Equation equation;
  StepsAhead steps;
  Demands of_sheets; /* on every space */

  /* The unknowns that the script knows. They have the first places in the equation, unless a pass has replaced them. */
  int target_count;
  const Unknown *targets[RDA_MAX_UNKNOWNS];
  bool has_own_springs[RDA_MAX_UNKNOWNS]; /* the script has written terms in it on the boundary */
  ChangeOfVariables change;
  Gradients gradients;

  /* Only if the matrix would be singular as it stands. */
  bool is_regularised;
  Regulariser regulariser;
  Scales scales;
};

Symbol own_symbol(const Discrete *d);                /* of the equation as it stands */
Expr *nitsche_penalty(const Discrete *d, int place); /* from that, with the equation's sign */

/* Of an operator: the integral of `given` times its first test function; or with NULL, what its eigenvalue multiplies.
 */
Form discrete_mass(const Discrete *d, const Value *given);

#endif
