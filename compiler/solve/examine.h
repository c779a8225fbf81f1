/* Kernels for the residuals of a system's solution, and for the roughness of other fields in its spaces. Private to
 * solve/. The model's scratch owns it all. */
#ifndef RDAC_EXAMINE_H
#define RDAC_EXAMINE_H

#include "forms/bare.h"
#include "forms/residuals.h"
#include "model/shares.h"
#include "solve/system.h"

typedef struct {
  const System *system;
  const double *sizes; /* of the cells */
  int part_count;      /* of the error: an operator has one, and any other equation one for each unknown */
  Examined examined;   /* of an operator */
  BareEquation bare;   /* of any other */
} Examination;

/* `given` is the equation as it was checked. With `sees_gauge`, gradients count even where the energy has none. */
Examination examination_of(const System *s, const Equation *given, bool sees_gauge);

Shares residual_shares(const Examination *x, int cells_visited); /* the squares of each part, then their energies */
Shares roughness_shares(const Examination *x,
                        const int *slots); /* each part; a slot for each of the system's unknowns */

#endif
