/* A smooth solution gains exponentially by the order, and a singular one less than by grading (Babuska and Suri, 1994).
 * So the order is tried first, and is raised for as long as it does better than halving has done, or is expected to. */
#include "adapt/strategy.h"

#include <math.h>

static const double EXPECTED_OF_HALVING = 0.9;
static const double LEAST_GROWTH = 1.2; /* so that a lucky small step does not count for ever */

Strategy strategy_create(void) { return (Strategy){{[HALVE_CELLS] = EXPECTED_OF_HALVING, [RAISE_ORDER] = INFINITY}}; }

#include <stdlib.h> //DBG
Refinement strategy_choose(const Strategy *s) {
  if (getenv("ALLP")) return RAISE_ORDER; // DBG
  return s->rates[RAISE_ORDER] > s->rates[HALVE_CELLS] ? RAISE_ORDER : HALVE_CELLS;
}

void strategy_learn(Strategy *s, Refinement made, double fall, double growth) {
  s->rates[made] = log(fall) / log(fmax(growth, LEAST_GROWTH));
}
