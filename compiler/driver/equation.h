/* The equation of a solve, eigen or evolve statement: from the declared operator, or the script's own. */
#ifndef RDAC_EQUATION_H
#define RDAC_EQUATION_H

#include "driver/run.h"

typedef struct {
  int count;
  Unknown *unknowns[RDA_MAX_UNKNOWNS];
  Selection fields;
  Form residual;        /* zero at the solution; without divergence control */
  const Scheme *scheme; /* NULL for the script's own */
  bool loose;           /* nothing but a mass holds gradients down, which defeats multigrid */
  LIST(Form) constraints;
  LIST(double) constraint_values;
} Equation;

typedef struct {
  double step_factor, duration;
} Stepping;

/* Also builds the spaces. `stepping` is zero unless the statement is evolve. */
Equation equation_prepare(Run *run, const Tree *statement, Stepping stepping);
Form equation_controlled(Run *run, const Equation *e); /* the residual with divergence control, if that applies */

/* In targets.c: which unknowns the statement is about. */
void choose_own_targets(Run *run, const Tree *equation, Equation *e);
void choose_operator_targets(Run *run, Equation *e);

#endif
