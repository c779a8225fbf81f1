/* Without a mass, curls leave the gradient part of a solution open. */
#include "problem/regulariser.h"

#include <math.h>

/* Against the lowest eigenvalue or the least other mass. Each correction gains this factor, and round-off loses it. */
static const double FAINT_MASS = 1e-4;
static const double FAINTEST_MASS = 1e-9; /* against the largest, whose round-off it must outweigh */

double faint_mass_for(const Scales *scales) {
  return fmax(FAINT_MASS * fmin(scales->stiffness, scales->least_mass), FAINTEST_MASS * scales->most_mass);
}

Regulariser equation_add_faint_mass(Evaluator *ev, Equation *e, const Scales *scales) {
  Algebra *a = &ev->algebra;
  const Problem *p = e->scheme->problem;
  Regulariser r = {.form = form_zero(a), .aim = form_zero(a), .faint_mass = faint_mass_for(scales)};
  const double signed_mass = scales->sign * r.faint_mass;
  form_add(a, &r.form, RDA_CELLS, expr_scale(a, signed_mass, TERM(ev, "_mass", p->unknowns[0], p->tests[0])));
  if (scales->stiffness_of_cell) r.weighted_mass = form_scale(a, scales->stiffness_of_cell, &r.form);
  if (p->exact[0].items)
    form_add(a, &r.aim, RDA_CELLS, expr_scale(a, signed_mass, TERM(ev, "_mass", p->exact[0], p->tests[0])));

  e->residual = form_sum(a, &e->residual, 1, (Form[]){form_sum(a, &r.form, -1, &r.aim)});
  return r;
}
