/* A wave balances the terms without derivatives against those that pair a derivative with itself. */
#include "estimate/examine.h"

#include "model/measure.h"

#include <limits.h>
#include <math.h>

static const double RESOLVED = 0.25; /* of the highest wavenumber of a space */

/* Of the first unknown, on the cells: with `wave`, the terms in its derivatives, and without it the others. */
static Expr *diagonal_terms(const Examination *x, Expr *wave) {
  Algebra *a = x->system->model->algebra;
  const Products *terms = &x->system->form.jacobian.parts[RDA_CELLS];
  const int slot = x->system->equation->unknowns[0]->slot;
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; i < terms->count; i++) {
    const Product *p = &terms->items[i];
    const int order = leaf_order(&p->test);
    bool counts = p->test.index == slot && p->trial.index == slot && p->test.component == p->trial.component &&
                  (order > 0) == (wave != NULL);
    for (int axis = 0; axis < 3; axis++) counts &= p->test.powers[axis] == p->trial.powers[axis];
    if (counts) sum = expr_add(a, sum, order ? expr_multiply(a, p->weight, expr_power(a, wave, 2 * order)) : p->weight);
  }
  sum = expr_without(a, sum, &(Selection){.kinds = USES(LEAF_DELTA)});
  return expr_set_side(a, expr_scale(a, wave ? 1.0 / a->dim : 1, sum), USES_POSITION, SIDE_NONE);
}

static Expr *part_of_eigenvalue(Algebra *a, Expr *mass, double size) {
  return expr_sum(a,
                  (Operand[]){{expr_call(a, FN_ABS, lambda_coefficient(a, mass, 1), NULL), size},
                              {expr_call(a, FN_ABS, lambda_coefficient(a, mass, 2), NULL), size * size}},
                  2);
}

/* The mean of the excess counts the modes that a cell has room for, as in Weyl's law. */
const double *cells_that_may_hide_modes(const Examination *x, double size) {
  Model *m = x->system->model;
  Algebra *a = m->algebra;
  const Unknown *u = x->system->equation->unknowns[0];
  Expr *wave = expr_scale(a, RESOLVED, highest_wave_of(x, u).items[0]), *mass = diagonal_terms(x, NULL);
  Form excess = form_zero(a);
  form_add(a, &excess, RDA_CELLS,
           TERM(x->system->discrete->ev, "_wave_excess", value_scalar(a, mass),
                value_scalar(a, diagonal_terms(x, wave)), value_scalar(a, part_of_eigenvalue(a, mass, size)),
                value_number(a, fmax(1, u->options.order))));
  CellIntegrals integrals = cell_integrals_compile(m, "waves", &excess, 1, u->options.order, INT_MAX);
  double *each = cell_integrals_of_all(m, &integrals, &(double){0});
  for (int c = 0; c < m->info.cell_count; c++) each[c] = each[c] > rda_mesh_cell_measure(m->mesh, c) && !is_speck(m, c);
  return each;
}

static double integral_of_size(Model *m, Expr *e) {
  Algebra *a = m->algebra;
  return measured_number(m, expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, expr_call(a, FN_ABS, e, NULL))));
}

double eigenvalue_of_longest_wave(const Examination *x) {
  Model *m = x->system->model;
  Algebra *a = m->algebra;
  Expr *mass = diagonal_terms(x, NULL), *wave = expr_constant(a, M_PI / m->info.diameter);
  const double stiffness = integral_of_size(m, without_lambda(a, diagonal_terms(x, wave)));
  for (int power = 2; power > 0; power--) {
    const double density = integral_of_size(m, lambda_coefficient(a, mass, power));
    if (density > 0) return pow(stiffness / density, 1.0 / power);
  }
  return 0;
}
