/* What a solution leaves of an operator's strong form, fluxes and traces, as integrands whose sum estimates the square
 * of its error in the energy norm. The terms are those of stdlib/estimate.rda. The evaluator's context owns the
 * results. */
#ifndef RDAC_FORMS_RESIDUALS_H
#define RDAC_FORMS_RESIDUALS_H

#include "forms/scheme.h"

typedef struct {
  const Scheme *scheme;
  Expr *measure;      /* of each cell */
  Expr *eigenvalue;   /* zero, unless the solution is a mode */
  Form reactions;     /* what constraints and other terms add to the equation */
  Expr *further_mass; /* their slope in the first unknown */

  /* Where curls have no mass, the energy has no gradients. If these are not zero, they count all the same, as if with
   * the first for a mass. The second is the mass that the solver has used there. */
  double gauge_mass, faint_mass;
} Examined;

/* Apart, as a pass may give an unknown other traces than those of its value. */
typedef struct {
  Form of_traces, of_sum;
} Residues;

Value highest_wave(Evaluator *ev, Expr *measure, int order, Expr *whole); /* its number */

Residues scheme_residues(Evaluator *ev, const Examined *examined);
Expr *scheme_solution_energy(Evaluator *ev, const Examined *examined); /* over the cells */

/* Those on inner faces, of other fields in the place of the unknowns. They need no data, and tell how rough those are.
 */
Residues scheme_adjoint_weight(Evaluator *ev, const Examined *examined, const Value *fields);

/* On outer faces: what conforming spaces miss of their essential data, times the flux of such fields. */
Expr *scheme_data_effect(Evaluator *ev, const Scheme *scheme, const Value *fields);

#endif
