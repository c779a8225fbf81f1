#include "driver/system.h"

#include "driver/splitting.h"

#include <cblas.h>
#include <string.h>

static void release_matrix(void *matrix) { rda_matrix_free(matrix); }

Bilinear bilinear_create(Run *run, const System *s, int count, const Form *form) {
  Selection fields = s->equation.fields;
  fields.count = count;
  Bilinear b = {.count = count, .blocks = NEW(&run->context, BilinearKernels, count * count)};
  if (!run_compiles(run)) return b;
  const Stage stage = run_stage(run, STAGE_COMPILE);
  b.jacobian = form_jacobian(&run->ev.algebra, form, &fields);
  for (int i = 0; i < count * count; i++)
    b.blocks[i] = bilinear_compile(run, &b.jacobian, s->equation.unknowns[i / count], s->equation.unknowns[i % count]);
  run_stage(run, stage);
  return b;
}

RdaMatrix *bilinear_assemble(Run *run, const System *s, Bilinear *b, bool constrained) {
  const Stage stage = run_stage(run, STAGE_ASSEMBLE);
  RdaError error = {0};
  RdaLayout layout = s->layout;
  layout.count = b->count;
  RdaMatrix *matrix = rda_matrix_create(&layout, b->jacobian.symmetric, &error);
  if (matrix) context_own(&run->context, matrix, release_matrix);
  run_must(run, matrix, &error);
  if (s->equation.splitting && b->count == s->layout.count)
    rda_matrix_split(matrix, equation_target_count(&s->equation));
  for (int i = 0; i < b->count * b->count; i++)
    programs_must(run,
                  rda_matrix_assemble(matrix, i / b->count, i % b->count, bilinear_bind(run, &b->blocks[i]), &error),
                  &error, b->blocks[i].programs, RDA_MEASURES);
  const double *zeros = constrained ? NULL : NEW(&run->context, double, s->equation.constraints.count ? s->size : 0);
  for (int k = 0; b->count == s->layout.count && k < s->equation.constraints.count; k++)
    run_must(run, rda_matrix_constrain(matrix, constrained ? s->constraints[k] : zeros, &error), &error);
  run_stage(run, stage);
  return matrix;
}

LinearKernels *system_compile(Run *run, const System *s, const Form *form) {
  const Equation *e = &s->equation;
  LinearKernels *loads = NEW(&run->context, LinearKernels, e->count);
  for (int f = 0; f < e->count; f++) loads[f] = linear_compile(run, form, e->unknowns[f]);
  return loads;
}

void system_assemble(Run *run, const System *s, LinearKernels *loads, double *vector, bool *finite) {
  const Stage stage = run_stage(run, STAGE_ASSEMBLE);
  for (int f = 0; f < s->layout.count; f++) {
    RdaError error = {0};
    const bool ok = rda_assemble_vector(s->layout.spaces[f], s->layout.components[f], linear_bind(run, &loads[f]),
                                        vector + s->offsets[f], &error);
    if (finite && error.status == RDA_NOT_FINITE) *finite = false;
    else programs_must(run, ok, &error, loads[f].programs, RDA_MEASURES);
  }
  run_stage(run, stage);
}

System *system_create(Run *run, const Equation *equation, const Form *residual, bool with_load) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  if (run->system) {
    system_release_solver(run, run->system);
    context_release(c, run->system->matrix);
  }
  System *s = run->system = NEW(c, System, 1);
  s->equation = *equation;
  s->linear = form_degree_in(a, residual, &equation->fields) <= 1;
  s->form = bilinear_create(run, s, equation->count, residual);
  if (with_load)
    s->loads = system_compile(run, s, s->linear ? (Form[]){form_without(a, residual, &equation->fields)} : residual);
  if (equation->splitting) s->regulariser = system_compile(run, s, &equation->splitting->regulariser);
  if (run->dry) return s;
  s->layout.count = equation->count;
  for (int f = 0; f < equation->count; f++) {
    s->layout.spaces[f] = equation->unknowns[f]->space;
    s->layout.components[f] = equation->unknowns[f]->components;
    s->offsets[f + 1] =
        s->offsets[f] + (int64_t)rda_space_info(s->layout.spaces[f]).node_count * s->layout.components[f];
  }
  s->size = s->offsets[equation->count] + equation->constraints.count;
  s->load = NEW(c, double, s->size);
  s->solution = NEW(c, double, s->size);
  s->constraints = NEW(c, double *, equation->constraints.count);
  for (int k = 0; k < equation->constraints.count; k++)
    system_assemble(run, s, system_compile(run, s, &equation->constraints.items[k]),
                    s->constraints[k] = NEW(c, double, s->size), NULL);
  return s;
}

void system_load(Run *run, System *s, bool *finite) {
  const int64_t border = s->offsets[s->layout.count];
  if (finite) *finite = true;
  system_assemble(run, s, s->loads, s->load, finite);
  for (int64_t i = 0; i < border; i++) s->load[i] = -s->load[i];
  for (int k = 0; k < s->equation.constraints.count; k++) s->load[border + k] = s->equation.constraint_values.items[k];
}

void system_get(const Run *run, const System *s, double *vector) {
  memset(vector, 0, (size_t)s->size * sizeof *vector);
  for (int f = 0; f < s->layout.count; f++)
    rda_field_get(run->fields.items[s->equation.unknowns[f]->field], s->layout.spaces[f], vector + s->offsets[f]);
}

void system_set_parts(Run *run, const System *s, const double *vector) {
  for (int f = 0; f < s->layout.count; f++)
    rda_field_set(run->fields.items[s->equation.unknowns[f]->field], s->layout.spaces[f], vector + s->offsets[f]);
}

void system_set(Run *run, const System *s, const double *vector) {
  system_set_parts(run, s, vector);
  if (s->equation.splitting) splitting_sum(run, s->equation.splitting, s->equation.splitting->sum->field);
}

double system_norm(Run *run, const System *s, const double *vector) {
  return s->equation.splitting ? split_norms(run, s, vector).value.size
                               : cblas_dnrm2((int)s->offsets[s->layout.count], vector, 1);
}

void system_release_solver(Run *run, System *s) {
  context_release(&run->context, s->solver);
  context_release(&run->context, s->guide);
  context_release(&run->context, s->guide_matrix);
  s->solver = s->guide = NULL;
  s->guide_matrix = NULL;
}
