/* Cells are cut into as many simplices as the polynomials need and the budget can afford. */
#include "results/sampling.h"

#include "model/measure.h"
#include "model/owned.h"
#include "model/programs.h"

#include <math.h>

enum { SIMPLICES_OF_A_BOX = 6 };
enum { TRIANGLES_A_SIDE = 12, CUT_A_SIDE = 4 }; /* of a solid's surface and slice, against its cells to the power 2/3 */
enum { FINEST = 64, ON_A_CURVE = 6 };           /* divisions */
static const double FOR_A_FILE = 2e5, FOR_A_SLICE = 2e6; /* simplices */

static double simplices_in(const Model *m, double cells) {
  return cells * (m->info.simplicial ? 1.0 : SIMPLICES_OF_A_BOX);
}

static int divisions_for_file(const Model *m) {
  const int order = highest_order(m->symbols, 1), dim = m->info.dim;
  return (int)fmax(
      order, fmin(pow(FOR_A_FILE / simplices_in(m, m->info.cell_count), 1.0 / dim), dim == 2 ? 3 * order : order + 1));
}

/* A formula may vary in any way within a cell. */
static int divisions_for_view(const Model *m, const Fields *fields, const RdaView *view, bool is_surface,
                              double facets) {
  const int order = highest_order(m->symbols, 1);
  bool has_formula = false;
  for (int i = 0; i < fields->components.count; i++)
    has_formula |= fields->components.items[i]->uses & (USES(LEAF_COORDINATE) | USES(LEAF_STORED));
  const double side = pow(m->info.cell_count, 2.0 / 3),
               pieces = is_surface ? TRIANGLES_A_SIDE * side
                                   : simplices_in(m, m->info.dim == 2 ? m->info.cell_count : CUT_A_SIDE * side),
               affordable =
                   fmin(sqrt(facets / pieces), is_surface || m->info.dim == 2 ? FINEST : cbrt(FOR_A_SLICE / pieces)),
               wanted = view->show != RDA_SHOW_FIELD ? ON_A_CURVE
                        : has_formula                ? FINEST
                                                     : 3 * order + 3;
  return (int)fmax(order, fmin(affordable, wanted));
}

/* With `is_sided`, each cell has its own side of data that jump on its faces. */
static Program program_for(Model *m, const Exprs *values, bool is_sided) {
  Exprs outputs = {0};
  for (int i = 0; i < values->count; i++) {
    Expr *value = measured(m, values->items[i]);
    if (is_sided) value = seen_from_one_cell(m->algebra, value);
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

RdaSamples *sample_fields(Model *m, const Fields *fields, Coverage coverage) {
  Program program = program_for(m, &fields->components, true);
  const RdaIntegrand *integrand = bind_for_writing(m, &program, coverage != OWN_CELLS);
  RdaError error = {0};
  RdaSamples *samples =
      integrand ? rda_samples_create(m->mesh, integrand, divisions_for_file(m), coverage == ALL_CELLS, &error) : NULL;
  own_samples(m->scratch, samples);
  programs_must(m, !integrand || samples, &error, &program, 1);
  return samples;
}

RdaSamples *sample_view(Model *m, const Fields *fields, const RdaView *view, bool is_surface, double facets) {
  Program program = program_for(m, &fields->components, true);
  const RdaIntegrand *integrand = bind_for_writing(m, &program, true);
  const int divisions = divisions_for_view(m, fields, view, is_surface, facets);
  RdaError error = {0};
  RdaSamples *samples = !integrand   ? NULL
                        : is_surface ? rda_samples_of_surface(m->mesh, integrand, divisions, &error)
                                     : rda_samples_of_view(m->mesh, integrand, divisions, view, &error);
  own_samples(m->scratch, samples);
  programs_must(m, !integrand || samples, &error, &program, 1);
  return samples;
}

const double *sample_points(Model *m, const Exprs *values, const Point *points, int count) {
  bool is_sided = false;
  for (int i = 0; i < values->count; i++) is_sided |= reads_a_field(values->items[i]);
  Program program = program_for(m, values, is_sided);
  const RdaIntegrand *integrand = bind_for_writing(m, &program, true);
  double *results = integrand ? NEW(m->scratch, double, (size_t)count * values->count) : NULL;
  RdaError error = {0};
  programs_must(m, !integrand || rda_evaluate_points(m->mesh, integrand, points->x, count, results, &error), &error,
                &program, 1);
  return results;
}
