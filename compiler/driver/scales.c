/* The sizes and signs of an operator's coefficients, from every cell of the mesh. */
#include "driver/equation.h"
#include "driver/kernels.h"

#include <math.h>

/* About the lowest eigenvalue that the penalised terms give on a domain of this size, with its sign. */
static Expr *stiffness_of(Run *run, const Scheme *scheme) {
  Algebra *a = &run->ev.algebra;
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; i < scheme->problem->operator.size; i++)
    if (scheme->expansion.stiffness[i])
      sum = expr_add(a, sum,
                     expr_scale(a, pow(M_PI / run->info.diameter, scheme->expansion.powers[i] + 1),
                                scheme->expansion.stiffness[i]));
  return resolve(run, sum);
}

Scales operator_scales(Run *run, const Scheme *scheme) {
  enum { STIFFNESS, MASS, NO_MASS, OPPOSED, OUTPUTS };
  Algebra *a = &run->ev.algebra;
  if (run->dry) return (Scales){.stiffness = 1, .sign = 1, .least_mass = 1};

  Expr *zero = expr_constant(a, 0), *k = stiffness_of(run, scheme), *c = resolve(run, scheme->expansion.mass);
  Expr *const outputs[OUTPUTS] = {k, c, expr_call(a, FN_EQUAL, c, zero),
                                  expr_call(a, FN_LESS, expr_multiply(a, k, c), zero)};
  const bool uniform = k->kind == EXPR_CONSTANT && c->kind == EXPR_CONSTANT;
  const size_t cells = uniform ? 1 : (size_t)run->info.cell_count;
  double sums[OUTPUTS], *each = NEW(&run->context, double, OUTPUTS *cells);
  for (int i = 0; uniform && i < OUTPUTS; i++) each[i] = sums[i] = outputs[i]->value;
  if (!uniform) {
    Program program = program_compile(run, "scales", outputs, OUTPUTS);
    const RdaIntegrand *integrand = program_bind(run, &program);
    RdaError error = {0};
    programs_must(run,
                  rda_integrate(run->mesh, RDA_CELLS, integrand, sums, NULL, &error) &&
                      rda_sample_centres(run->mesh, integrand, each, &error),
                  &error, &program, 1);
  }

  Scales scales = {.stiffness = INFINITY,
                   .sign = sums[STIFFNESS] < 0 ? -1 : 1,
                   .least_mass = INFINITY,
                   .mass_vanishes = sums[NO_MASS] > 0,
                   .mass_opposes = sums[OPPOSED] > 0};
  for (const double *cell = each; cell < each + OUTPUTS * cells; cell += OUTPUTS) {
    if (cell[STIFFNESS] != 0) scales.stiffness = fmin(scales.stiffness, fabs(cell[STIFFNESS]));
    if (cell[MASS] != 0) scales.least_mass = fmin(scales.least_mass, fabs(cell[MASS]));
    scales.most_mass = fmax(scales.most_mass, fabs(cell[MASS]));
  }
  if (isinf(scales.stiffness)) scales.stiffness = 0;

  double *sizes = k->uses & USES_BRANCH ? NEW(&run->context, double, cells) : NULL;
  for (size_t i = 0; sizes && i < cells; i++) sizes[i] = fabs(each[i * OUTPUTS + STIFFNESS]);
  scales.jumping_stiffness = sizes;
  return scales;
}
