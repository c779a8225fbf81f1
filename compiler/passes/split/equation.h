/* An equation whose first unknown is solved for as w + grad(p), with the terms that keep its system regular. Whatever
 * depends on the mesh comes in the plan, so this needs none. The results live in the context's present memory. */
#ifndef RDAC_PASSES_SPLIT_EQUATION_H
#define RDAC_PASSES_SPLIT_EQUATION_H

#include "passes/split/terms.h"
#include "problem/regulariser.h"

typedef struct {
  Scales scales;
  const Unknown *parts[PART_COUNT]; /* the trace space is NULL if it has no DOFs */
  bool trace_slopes;                /* along some of the boundary */
  int loosened_slot;                /* NO_SLOT, or marks the faces where it does so though it could be level */
  int anchor_slot;    /* marks the faces where p is held to the trace space, and a cell of each piece that has none */
  int thickness_slot; /* of each cell; only where split_has_ripples */
} SplitPlan;

typedef struct {
  Split split;
  Regulariser regulariser;
  Form ripples; /* the terms against false modes, which add to every eigenvalue */
} Splitting;

Unknown *part_of(Context *c, const Unknown *sum, Part part, int slot, RdaSpaceOptions options);
/* A false mode is a false resonance of a wave too. */
static inline bool split_has_ripples(const Equation *e, const Scales *scales) {
  return (e->purpose == FOR_MODES || (e->purpose == FOR_SOLUTION && may_resonate(scales))) && is_fitted(e->unknowns[0]);
}

/* Rewrites the equation: w takes the place of u, and p and the trace space follow the other unknowns. */
Splitting equation_split(Evaluator *ev, Equation *e, const SplitPlan *plan);

#endif
