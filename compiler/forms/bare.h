/* The residuals of an equation that has no definition behind it, found from its form alone. The terms are those of
 * stdlib/estimate.rda. The evaluator's context owns the results. */
#ifndef RDAC_FORMS_BARE_H
#define RDAC_FORMS_BARE_H

#include "forms/dirichlet.h"

typedef struct {
  Form residual;
  Selection fields;
  Value unknowns[RDA_MAX_UNKNOWNS], tests[RDA_MAX_UNKNOWNS];
  Value waves[RDA_MAX_UNKNOWNS]; /* the highest wavenumber of each space */
  double lowest_wave;            /* that of the domain */
  Family family[RDA_MAX_UNKNOWNS];
  bool is_stepwise[RDA_MAX_UNKNOWNS]; /* its space has order 0, and an error in L2 will do */
  DirichletList dirichlet;
} BareEquation;

Value bare_stiffness(Evaluator *ev, const BareEquation *e, int unknown); /* against a ripple in a cell */

/* For each unknown, the squares of its error and of itself, in the energy norm of the form. */
void bare_residues(Evaluator *ev, const BareEquation *e, Form *errors, Form *energies);

/* Positive where a mass has the other sign than the stiffness, so that the solution may resonate. */
Expr *bare_opposing_mass(Evaluator *ev, const BareEquation *e);

/* The first of those on inner faces, for fields in the given slots that solve the adjoint equation. */
void bare_adjoint_weight(Evaluator *ev, const BareEquation *e, const int *slots, Form *errors);

/* On outer faces: what conforming spaces miss of their essential data, times the flux of those fields. */
Expr *bare_data_effect(Evaluator *ev, const BareEquation *e, const int *slots);

#endif
