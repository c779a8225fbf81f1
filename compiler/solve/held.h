/* The values that essential conditions give to a system's conforming unknowns. Images of nodes are held too, at zero.
 * Private to solve/. */
#ifndef RDAC_HELD_H
#define RDAC_HELD_H

#include "model/model.h"
#include "problem/equation.h"

typedef struct {
  const Unknown *unknown;
  int64_t offset;
  Program data;
  const double *faces; /* nonzero where it holds */
} HeldTrace;

/* The model's scratch owns it. */
typedef struct {
  const Equation *equation;
  const int64_t *offsets;
  int count;
  HeldTrace *traces;
  bool *fixed; /* for each row of the system; NULL if nothing is held */
  double *values;
} Held;

/* `offsets` has the first row of each unknown, and `size` counts all rows. The values are those of the present time. */
Held held_create(Model *m, const Equation *e, const int64_t *offsets, int64_t size);
void held_update(Model *m, const Held *held); /* for a new time */

#endif
