/* Slight terms that keep the matrix of a curl problem regular. They live in the context's present memory. */
#ifndef RDAC_PROBLEM_REGULARISER_H
#define RDAC_PROBLEM_REGULARISER_H

#include "problem/equation.h"

/* The sizes and signs of an operator's coefficients. */
typedef struct {
  double stiffness, sign;           /* about the lowest eigenvalue that the softest material could give, and its sign */
  double least_mass, most_mass;     /* in size, where the coefficient of u is not zero */
  double density;                   /* the largest in size, with its sign */
  bool mass_vanishes, mass_opposes; /* somewhere it is zero; somewhere it has the other sign */
  const double *jumping_stiffness;  /* NULL, or where it may jump, its size in each cell */
  Expr *stiffness_of_cell;          /* the same, if the mass vanishes somewhere */
} Scales;

static inline bool may_resonate(const Scales *scales) {
  return scales->mass_opposes && scales->most_mass > scales->stiffness;
}

/* The residual holds form - aim, and the solve takes them out again. Where the operator has no mass, the form has a
 * faint one, which draws the gradient part towards that of the exact solution, or zero. */
typedef struct {
  Form form, aim;
  double faint_mass;
  Form weighted_mass; /* by the stiffness of each cell, with its sign, if the scales have that */

  /* The form picks one of many ways to write the same field. It goes with VARIABLE_GAUGE, as does a share of the
   * matrix's diagonal that is added for these unknowns. */
  bool has_gauge, is_stiffened[RDA_MAX_UNKNOWNS];
} Regulariser;

double faint_mass_for(const Scales *scales);

/* Adds that mass alone to the residual of an operator. */
Regulariser equation_add_faint_mass(Evaluator *ev, Equation *e, const Scales *scales);

#endif
