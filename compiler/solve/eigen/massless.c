/* A gradient in such cells solves the equation for every lambda. A faint mass there picks the field without divergence,
 * and the Rayleigh quotient of the true mass then leaves only the square of its effect. */
#include "solve/eigen/modes.h"

#include <complex.h>
#include <math.h>

static const double FAINT = 1e-7;      /* of the least mass: its square is round-off, and it is well above that */
static const double MOST_SHARE = 1e-3; /* of a mode's mass that may be faint */

/* What the cell terms make of the uniform fields. */
static Expr *density_of(Algebra *a, const Form *mass, int slot) {
  Expr *sum = expr_constant(a, 0);
  for (int axis = 0; axis < a->dim; axis++) {
    Expr *unit[3];
    for (int i = 0; i < 3; i++) unit[i] = expr_constant(a, i == axis);
    Expr *tested = expr_substitute(a, mass->parts[RDA_CELLS], LEAF_TEST, slot, unit);
    sum = expr_add(a, sum, expr_call(a, FN_ABS, expr_substitute(a, tested, LEAF_FIELD, slot, unit), NULL));
  }
  return expr_scale(a, 1.0 / a->dim, sum);
}

Form mass_for_massless_cells(const Discrete *d, const Form *mass) {
  Model *m = d->model;
  Algebra *a = m->algebra;
  const Unknown *u = d->equation.unknowns[0];
  Form faint = form_zero(a);
  Expr *density = density_of(a, mass, u->slot), *zero = expr_constant(a, 0);
  if (!(density->uses & USES_POSITION)) return faint;

  double *each = NEW(m->scratch, double, m->info.cell_count), least = INFINITY;
  Program program = program_compile(m, "density", &density, 1);
  program_sample_centres(m, &program, each);
  bool vanishes = false;
  for (int c = 0; c < m->info.cell_count; c++) {
    if (each[c] > 0) least = fmin(least, each[c]);
    else vanishes = true;
  }
  if (!vanishes || isinf(least)) return faint;

  Expr *weight = expr_if(a, expr_call(a, FN_EQUAL, density, zero), expr_constant(a, FAINT * least), zero);
  const Value field = unknown_value(a, u, LEAF_FIELD), test = value_field(a, LEAF_TEST, u->slot, 1);
  form_add(a, &faint, RDA_CELLS, TERM(d->ev, "_mass", value_scale(a, weight, &field), test));
  return faint;
}

void modes_remove_faint_mass(const Modes *modes, const RdaMatrix *faint, const RdaMatrix *whole) {
  const System *s = modes->system;
  for (int k = 0; k < modes->count; k++) {
    const Complex share = mode_product(modes, k, faint, true) / mode_product(modes, k, whole, true);
    if (!(cabs(share) < MOST_SHARE))
      fail(s->model->context, s->equation->at,
           "the cells where lambda has a term hold only %d such modes; refine the mesh there, or ask for fewer", k);
    modes->values[k] /= 1 - (cimag(modes->values[k]) == 0 ? creal(share) : share);
  }
}
