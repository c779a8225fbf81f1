/* A form of a rate, or a difference of forms with a frozen field, holds an unknown only to the change in its essential
 * data. This watches whether it lags behind the data themselves. */
#ifndef RDAC_DIAGNOSE_LAG_H
#define RDAC_DIAGNOSE_LAG_H

#include "discretise/discrete.h"

typedef struct {
  Model *model;
  const OperatorTerm *op; /* NULL if there is nothing to watch */
  Program on_boundary, inside;
  double miss, size; /* the largest squares so far */
} Lag;

/* With `moves_start`, a conforming space is given its data before the first step, which the form does not feel. */
Lag lag_create(const Discrete *d, bool moves_start);
void lag_observe(Lag *lag); /* the unknowns as they are now */
void lag_judge(const Lag *lag);

#endif
