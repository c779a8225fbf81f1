/* An equation whose first unknown is solved for as w + grad(p), with the terms that keep its system regular. Whatever
 * depends on the mesh comes in the plan, so this needs none. The results live in the context's present memory. */
#ifndef RDAC_SPLITTING_H
#define RDAC_SPLITTING_H

#include "forms/split.h"
#include "problem/equation.h"

/* The sizes and signs of an operator's coefficients. */
typedef struct {
  double stiffness, sign;           /* about the lowest eigenvalue that the softest material could give, and its sign */
  double least_mass, most_mass;     /* in size, where the coefficient of u is not zero */
  bool mass_vanishes, mass_opposes; /* somewhere it is zero; somewhere it has the other sign */
  const double *jumping_stiffness;  /* NULL, or where it may jump, its size in each cell */
} Scales;

typedef struct {
  Scales scales;
  const Unknown *parts[PART_COUNT]; /* the rim is NULL if it has no nodes */
  int anchor_slot;    /* marks the faces where p is held to the rim, and a cell of each piece that has none */
  int thickness_slot; /* of each cell; only where split_has_ripples */
} SplitPlan;

typedef struct {
  Split split;
  const Unknown *sum;

  /* The residual holds regulariser - aim, and the solve takes them out again. Where the operator has no mass, the
   * regulariser has a faint one, which draws the gradient part towards that of the exact solution, or zero. */
  Form regulariser, aim;
  double faint_mass;
} Splitting;

Unknown *part_of(Context *c, const Unknown *sum, Part part, int slot, RdaSpaceOptions options);
static inline bool split_has_ripples(const Equation *e) { return e->purpose == FOR_MODES && is_fitted(e->unknowns[0]); }

/* Rewrites the equation: w takes the place of u, and p and the rim follow the other unknowns. */
Splitting equation_split(Evaluator *ev, Equation *e, const SplitPlan *plan);

/* A - lambda*M, of an equation for modes. `splitting` is read only if the equation splits. */
Form equation_pencil(Evaluator *ev, const Equation *e, const Splitting *splitting);

#endif
