/* Finds where data jump, whether by region or by a condition on the coordinates. */
#ifndef RDAC_MODEL_INTERFACES_H
#define RDAC_MODEL_INTERFACES_H

#include "model/model.h"

/* Adds the largest parts of the expression that may jump and that depend on the position alone. */
void collect_data(Algebra *a, Expr *e, Exprs *data);

/* The time steps that lie ahead; none, if both are zero. */
typedef struct {
  double length;
  int count;
} StepsAhead;

/* Puts a 1 in `walls` for each face where the data jump, now or in a step ahead. Returns how many jumps lie inside
 * cells instead. */
int find_interfaces(Model *m, const Exprs *data, StepsAhead steps, double *walls, double example[3]);

/* False only if the mesh shows that no region or condition in the expression makes it jump, now or in a step ahead. */
bool switches_make_jumps(Model *m, Expr *e, StepsAhead steps);

#endif
