/* Chooses between halving cells and raising the order, by which has lately bought more accuracy for its work. */
#ifndef RDAC_ADAPT_STRATEGY_H
#define RDAC_ADAPT_STRATEGY_H

#include <stdbool.h>

typedef enum { HALVE_CELLS, RAISE_ORDER, REFINEMENTS } Refinement;

/* The power of the work by which the error falls, for each. */
typedef struct {
  double rates[REFINEMENTS];
} Strategy;

Strategy strategy_create(void);
Refinement strategy_choose(const Strategy *s);
void strategy_learn(Strategy *s, Refinement made, double fall, double growth); /* of the error, and of the work */

#endif
