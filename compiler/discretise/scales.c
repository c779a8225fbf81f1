/* Sizes come from the barycentres. Signs and zeros come from integrals, which see more of each cell. */
#include "discretise/scales.h"

#include "model/measure.h"
#include "model/programs.h"

#include <math.h>

enum { STIFFNESS, MASS, NO_MASS, OPPOSED, DENSITY, OUTPUTS };

/* Of something complex, its size with the sign of its real part. */
static Expr *signed_size(Algebra *a, Expr *e) {
  return expr_is_complex(e) ? expr_multiply(a, expr_sign(a, expr_re(a, e)), expr_call(a, FN_ABS, e, NULL)) : e;
}

/* About the lowest eigenvalue that the penalised terms give on a domain of this size, with its sign. */
static Expr *stiffness_of(Model *m, const Scheme *scheme) {
  Algebra *a = m->algebra;
  const Expansion *x = &scheme->expansion;
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; i < scheme->problem->operator.size; i++)
    if (x->stiffness[i])
      sum = expr_add(a, sum, expr_scale(a, pow(M_PI / m->info.diameter, x->powers[i] + 1), x->stiffness[i]));
  return measured(m, sum);
}

static Scales summarise(const double sums[OUTPUTS], const double *each, size_t cells) {
  Scales scales = {.stiffness = INFINITY,
                   .sign = sums[STIFFNESS] < 0 ? -1 : 1,
                   .least_mass = INFINITY,
                   .mass_vanishes = sums[NO_MASS] > 0,
                   .mass_opposes = sums[OPPOSED] > 0};
  for (const double *cell = each; cell < each + OUTPUTS * cells; cell += OUTPUTS) {
    if (cell[STIFFNESS] != 0) scales.stiffness = fmin(scales.stiffness, fabs(cell[STIFFNESS]));
    if (cell[MASS] != 0) scales.least_mass = fmin(scales.least_mass, fabs(cell[MASS]));
    scales.most_mass = fmax(scales.most_mass, fabs(cell[MASS]));
    if (fabs(cell[DENSITY]) > fabs(scales.density)) scales.density = cell[DENSITY];
  }
  if (isinf(scales.stiffness)) scales.stiffness = 0;
  return scales;
}

Scales operator_scales(Model *m, const Scheme *scheme) {
  Algebra *a = m->algebra;
  Expr *zero = expr_constant(a, 0), *k = stiffness_of(m, scheme),
       *c = measured(m, without_lambda(a, scheme->expansion.mass)),
       *agreement = expr_re(a, expr_multiply(a, expr_conjugate(a, k), c));
  k = signed_size(a, k);
  c = signed_size(a, c);
  Expr *const outputs[OUTPUTS] = {k, c, expr_call(a, FN_EQUAL, c, zero), expr_call(a, FN_LESS, agreement, zero),
                                  signed_size(a, measured(m, scheme->problem->density))};
  double sums[OUTPUTS];
  if (k->kind == EXPR_CONSTANT && c->kind == EXPR_CONSTANT && outputs[DENSITY]->kind == EXPR_CONSTANT) {
    for (int i = 0; i < OUTPUTS; i++) sums[i] = outputs[i]->value;
    return summarise(sums, sums, 1);
  }

  const size_t cells = (size_t)m->info.cell_count;
  double *each = NEW(m->scratch, double, OUTPUTS *cells);
  Program program = program_compile(m, "scales", outputs, OUTPUTS);
  program_integrate(m, &program, RDA_CELLS, sums, NULL);
  program_sample_centres(m, &program, each);
  Scales scales = summarise(sums, each, cells);

  double *sizes = k->uses & USES_BRANCH ? NEW(m->scratch, double, cells) : NULL;
  for (size_t i = 0; sizes && i < cells; i++) sizes[i] = fabs(each[i * OUTPUTS + STIFFNESS]);
  scales.jumping_stiffness = sizes;
  if (sizes && scales.mass_vanishes) scales.stiffness_of_cell = cell_values(a, model_temporary_values(m, sizes, NULL));
  return scales;
}

/* The cell terms, with the longest waves that fit the domain for both u and its test function. */
static Expr *on_long_waves(Model *m, Evaluator *ev, const Form *form, const Unknown *u) {
  Algebra *a = m->algebra;
  Expr *sum = expr_constant(a, 0);
  for (int quarters = 0; quarters < 2; quarters++) {
    const Value wave = LIBRARY(ev, "_long_wave", value_number(a, m->info.diameter), value_number(a, quarters));
    Expr *tested = expr_substitute(a, form->parts[RDA_CELLS], LEAF_TEST, u->slot, wave.items);
    sum = expr_add(a, sum, expr_substitute(a, tested, LEAF_FIELD, u->slot, wave.items));
  }
  return signed_size(a, sum);
}

double pencil_scale(Model *m, Evaluator *ev, const Form *pencil, const Form *mass, const Unknown *u) {
  Algebra *a = m->algebra;
  const Form stiffness = form_without(a, pencil, &LAMBDA);
  Program program =
      program_compile(m, "scales", (Expr *[]){on_long_waves(m, ev, &stiffness, u), on_long_waves(m, ev, mass, u)}, 2);
  double(*each)[2] = allocate(m->scratch, (size_t)m->info.cell_count, sizeof *each), least = INFINITY;
  program_sample_centres(m, &program, *each);

  for (int c = 0; c < m->info.cell_count; c++)
    if (each[c][0] != 0 && fabs(each[c][0] / each[c][1]) < fabs(least)) least = each[c][0] / each[c][1];
  return isfinite(least) ? least : 0;
}
