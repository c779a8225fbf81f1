/* Cells are cut into as many simplices as the polynomials need and the budget can afford. */
#include "results/sampling.h"

#include "model/measure.h"
#include "model/owned.h"
#include "model/programs.h"

#include <math.h>

enum { SIMPLICES_OF_A_BOX = 6, TRIANGLES_A_SIDE = 12 /* of a solid's surface, against its cells to the power 2/3 */ };

static int divisions_for(const Model *m, Coverage coverage, double budget) {
  const int order = highest_order(m->symbols, 1), dim = coverage == SURFACE ? 2 : m->info.dim;
  const double pieces = coverage == SURFACE ? TRIANGLES_A_SIDE * pow(m->info.cell_count, 2.0 / 3)
                                            : m->info.cell_count * (m->info.simplicial ? 1.0 : SIMPLICES_OF_A_BOX);
  return (int)fmax(order, fmin(pow(budget / pieces, 1.0 / dim), coverage == SURFACE ? 3 * order + 3
                                                                : dim == 2          ? 3 * order
                                                                                    : order + 1));
}

static Program program_for(Model *m, const Exprs *values) {
  Exprs outputs = {0};
  for (int i = 0; i < values->count; i++) {
    Expr *value = measured(m, values->items[i]);
    PUSH(m->context, outputs, value);
  }
  if (!outputs.count) PUSH(m->context, outputs, expr_constant(m->algebra, 0));
  return program_compile(m, "fields", outputs.items, outputs.count);
}

/* NULL on a rank that has nothing to do. */
static const RdaIntegrand *bind_for_writing(Model *m, Program *program, bool gathers) {
  const RdaIntegrand *integrand = program_bind(m, program);
  model_enter(m, STAGE_WRITE);
  RdaError error = {0};
  if (gathers) model_must(m, rda_gather_fields(m->mesh, integrand, &error), &error);
  return gathers && !m->ranks->speaks ? NULL : integrand;
}

RdaSamples *sample_fields(Model *m, const Fields *fields, Coverage coverage, double budget) {
  Program program = program_for(m, &fields->components);
  const RdaIntegrand *integrand = bind_for_writing(m, &program, coverage != OWN_CELLS);
  const int divisions = divisions_for(m, coverage, budget);
  RdaError error = {0};
  RdaSamples *samples = !integrand ? NULL
                        : coverage == SURFACE
                            ? rda_samples_of_surface(m->mesh, integrand, divisions, &error)
                            : rda_samples_create(m->mesh, integrand, divisions, coverage == ALL_CELLS, &error);
  own_samples(m->scratch, samples);
  programs_must(m, !integrand || samples, &error, &program, 1);
  return samples;
}

const double *sample_points(Model *m, const Exprs *values, const Point *points, int count) {
  Program program = program_for(m, values);
  const RdaIntegrand *integrand = bind_for_writing(m, &program, true);
  double *results = integrand ? NEW(m->scratch, double, (size_t)count * values->count) : NULL;
  RdaError error = {0};
  programs_must(m, !integrand || rda_evaluate_points(m->mesh, integrand, points->x, count, results, &error), &error,
                &program, 1);
  return results;
}
