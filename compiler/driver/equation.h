/* The equation of a solve, eigen or evolve statement: from the declared operator, or the script's own. */
#ifndef RDAC_EQUATION_H
#define RDAC_EQUATION_H

#include "driver/run.h"

typedef struct {
  int count;
  Unknown *unknowns[RDA_MAX_UNKNOWNS];
  Selection fields;
  Form residual;              /* zero at the solution */
  const Scheme *scheme;       /* NULL for the script's own */
  const Splitting *splitting; /* NULL unless the first unknown is split, and `unknowns` has its parts */
  bool loose;                 /* nothing but a mass holds gradients down, which defeats multigrid */
  LIST(Form) constraints;
  LIST(double) constraint_values;
} Equation;

/* The mass that a statement adds to the operator. */
typedef struct {
  double step_factor; /* of evolve */
  double target;      /* of eigen */
} Shift;

/* Also builds the spaces. */
Equation equation_prepare(Run *run, const Tree *statement, Shift shift);
Form equation_close(Run *run, const Equation *e, Form form); /* with the integrals in its coefficients computed */

/* The unknowns as the script knows them. */
int equation_target_count(const Equation *e);
Unknown *equation_target(const Equation *e, int index);

/* In scales.c. */
typedef struct {
  double stiffness, sign;           /* about the lowest eigenvalue that the softest material could give, and its sign */
  double least_mass, most_mass;     /* in size, where the coefficient of u is not zero */
  bool mass_vanishes, mass_opposes; /* somewhere it is zero; somewhere it has the other sign */
  const double *jumping_stiffness;  /* NULL, or where it may jump, its size in each cell */
} Scales;

Scales operator_scales(Run *run, const Scheme *scheme);

/* In targets.c: which unknowns the statement is about. */
void choose_own_targets(Run *run, const Tree *equation, Equation *e);
void choose_operator_targets(Run *run, Equation *e);

#endif
