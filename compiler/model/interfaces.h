/* Finds where data jump, whether by region or by a condition on the coordinates. */
#ifndef RDAC_INTERFACES_H
#define RDAC_INTERFACES_H

#include "model/model.h"

/* Adds the largest parts of the expression that may jump and that depend on the position alone. */
void collect_data(Algebra *a, Expr *e, Exprs *data);

/* Puts a 1 in `walls` for each face where the data jump. Returns how many jumps lie inside cells instead. */
int find_interfaces(Model *m, const Exprs *data, double *walls, double example[3]);

#endif
