/* Vectors hold the unknowns one after another, and then one multiplier for each constraint. A complex number takes two
 * rows. */
#include "discretise/system.h"

#include "forms/gradient_kernel.h"
#include "model/owned.h"
#include "model/periodic.h"

#include <assert.h>
#include <cblas.h>
#include <complex.h>
#include <string.h>

/* Of a singular matrix's diagonal: some tens of times its round-off, which a gauge must outweigh. */
static const double STIFFENING = 3e-14;

static RdaMatrix *assemble_part(const System *s, Bilinear *form, RdaMatrixPart part, Arena *owner) {
  Model *m = s->model;
  RdaLayout layout = s->layout;
  layout.count = form->count;
  RdaError error = {0};
  RdaMatrix *matrix = own_matrix(owner, rda_matrix_create(&layout, form->jacobian.symmetric, &error));
  model_must(m, matrix, &error);
  if (form->count == s->layout.count) rda_matrix_set_metric(matrix, s->discrete->change.metric);

  for (int test = 0; test < form->count; test++)
    for (int trial = 0; trial < form->count; trial++) {
      BilinearKernels *block = &form->blocks[part][test * form->count + trial];
      programs_must(m, rda_matrix_assemble(matrix, test, trial, bilinear_bind(m, block), &error), &error,
                    block->programs, RDA_MEASURES);
    }
  for (int f = 0; form == &s->form && f < form->count; f++)
    if (s->faces_ignore_gradients[f]) model_must(m, rda_matrix_untie_gradients(matrix, f, &error), &error);
  return matrix;
}

static RdaMatrix *assemble_in_parts(const System *s, Bilinear *form, Arena *owner) {
  Model *m = s->model;
  Arena *room = arena_open(m->scratch);
  RdaCombination all = {.is_complex = system_is_complex(s),
                        .phases = s->arithmetic == IN_REAL_PARTS ? NULL : phases_of(m, s->equation->unknowns[0]),
                        .symmetry = (form->jacobian.symmetric ? RDA_SYMMETRIC : 0) |
                                    (form->jacobian.hermitian ? RDA_HERMITIAN : 0)};
  for (RdaMatrixPart part = RDA_RE_A; part < RDA_MATRIX_PARTS; part++)
    if (form->blocks[part]) all.parts[part] = assemble_part(s, form, part, room);

  RdaError error = {0};
  RdaMatrix *matrix = own_matrix(owner, rda_matrix_combine(&all, &error));
  model_must(m, matrix, &error);
  arena_close(room);
  return matrix;
}

static RdaMatrix *assemble_blocks(const System *s, Bilinear *form, Arena *owner) {
  assert(form->count <= s->layout.count);
  const Stage stage = model_enter(s->model, STAGE_ASSEMBLE);
  RdaMatrix *matrix = system_is_complex(s) || system_is_periodic(s) ? assemble_in_parts(s, form, owner)
                                                                    : assemble_part(s, form, RDA_RE_A, owner);
  rda_matrix_tie(matrix, s->map.maps);
  model_enter(s->model, stage);
  return matrix;
}

static void add_border(const System *s, RdaMatrix *matrix, const double *row) {
  RdaError error = {0};
  model_must(s->model, rda_matrix_constrain(matrix, row, &error), &error);
}

static void fix_rows(const System *s, RdaMatrix *matrix) {
  RdaError error = {0};
  if (s->map.fixed) model_must(s->model, rda_matrix_fix(matrix, s->map.fixed, &error), &error);
}

RdaMatrix *assemble_matrix(const System *s, Bilinear *form) {
  RdaMatrix *matrix = assemble_blocks(s, form, s->model->scratch);
  fix_rows(s, matrix);
  return matrix;
}

RdaMatrix *assemble_mass(const System *s, Bilinear *form) {
  RdaMatrix *matrix = assemble_blocks(s, form, s->model->scratch);
  for (int64_t row = s->border; row < s->size; row++) add_border(s, matrix, NEW(s->model->scratch, double, s->size));
  if (s->map.fixed) rda_matrix_blank(matrix, s->map.fixed);
  return matrix;
}

static void assemble_unfolded(const System *s, LinearKernels *loads, double *vector, bool *finite) {
  Model *m = s->model;
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  for (int f = 0; f < s->layout.count; f++) {
    RdaError error = {0};
    const bool ok = rda_assemble_vector(s->layout.spaces[f], system_map(s, f).width, linear_bind(m, &loads[f]),
                                        vector + s->offsets[f], &error);
    if (finite && error.status == RDA_NOT_FINITE) *finite = false;
    else programs_must(m, ok, &error, loads[f].programs, RDA_MEASURES);
  }
  model_enter(m, stage);
}

void clear_fixed_rows(const System *s, double *load) {
  for (int64_t i = 0; s->map.fixed && i < s->size; i++)
    if (s->map.fixed[i]) load[i] = 0;
}

void assemble_vector(const System *s, LinearKernels *loads, double *vector, bool *finite) {
  assemble_unfolded(s, loads, vector, finite);
  for (int f = 0; f < s->layout.count; f++)
    rda_constraints_restrict((RdaConstraintMap[]){system_map(s, f)}, vector + s->offsets[f]);
}

/* A functional takes the phases of images as unknowns do, and not as loads. Of a complex one, the conjugate is the row
 * for its real part, and i times that the row for the other. */
static void assemble_constraint(const System *s, const Form *functional, double **rows) {
  RdaPhases inverse;
  for (int k = 0; system_is_periodic(s) && k < RDA_MAX_PERIODS; k++) {
    const Complex phase = 1 / __builtin_complex(s->model->phases.factors[k][0], s->model->phases.factors[k][1]);
    memcpy(inverse.factors[k], &phase, sizeof phase);
  }
  for (int k = 0; k < system_width(s); k++) rows[k] = NEW(s->model->scratch, double, s->size);
  assemble_unfolded(s, system_lower_load(s, functional), rows[0], NULL);
  for (int f = 0; f < s->layout.count; f++) {
    RdaConstraintMap own = system_map(s, f);
    if (own.phases) own.phases = &inverse;
    rda_constraints_restrict(&own, rows[0] + s->offsets[f]);
  }

  for (int64_t i = 0; system_is_complex(s) && i < s->border; i += 2) {
    rows[1][i] = rows[0][i + 1];
    rows[1][i + 1] = rows[0][i];
    rows[0][i + 1] *= -1;
  }
}

static void lay_out(System *s) {
  const Equation *e = s->equation;
  s->layout.count = e->count;
  for (int f = 0; f < e->count; f++) {
    s->layout.spaces[f] = model_space(s->model, e->unknowns[f]);
    s->layout.components[f] = values_per_dof(e->unknowns[f]);
    s->offsets[f + 1] = s->offsets[f] + system_width(s) * model_size(s->model, e->unknowns[f]);
  }
  s->border = s->offsets[e->count];
  s->size = s->border + (int64_t)system_width(s) * e->constraints.count;
}

static bool faces_ignore_gradients(const Discrete *d, const Form *residual, const Unknown *u) {
  Form faces = form_zero(d->model->algebra);
  faces.parts[RDA_INNER_FACES] = residual->parts[RDA_INNER_FACES];
  return traits(u->family)->holds_gradients && u->options.order > 1 && !rda_mesh_period_count(d->model->mesh) &&
         form_ignores_gradients(d->ev, &faces, u->slot);
}

LinearKernels *system_lower_like_matrix(const System *s, const Form *form) {
  LinearKernels *loads = system_lower_load(s, form);
  for (int f = 0, count = s->form.count; f < count; f++)
    for (int measure = 0; measure < RDA_MEASURES; measure++) {
      int degree = -1;
      for (int g = 0; g < count; g++) {
        const RdaIntegrand *own = &s->form.blocks[RDA_RE_A][f * count + g].programs[measure].integrand;
        if (own->kernel && own->degree > degree) degree = own->degree;
      }
      if (degree >= 0) loads[f].programs[measure].integrand.degree = degree;
    }
  return loads;
}

/* On curved cells another rule would be a slightly different mass, and would leave in the solution some of the large
 * gradient that it has to take out. */
static LinearKernels *lower_regulariser(const System *s) {
  const Form *form = &s->discrete->regulariser.form;
  return system_has_gauge(s) ? system_lower_load(s, form) : system_lower_like_matrix(s, form);
}

System *system_create(const Discrete *d, const Form *residual) {
  Model *m = d->model;
  const Equation *e = &d->equation;
  System *s = NEW(m->scratch, System, 1);
  *s = (System){.model = m, .discrete = d, .equation = e, .arithmetic = e->is_complex ? IN_COMPLEX_NUMBERS : IN_REALS};
  s->is_linear = form_degree_in(m->algebra, residual, &e->fields) <= 1;
  s->has_lifting = form_degree_in(m->algebra, residual, &(Selection){USES(LEAF_VARIABLE), 1, {VARIABLE_LIFTING}}) > 0;

  s->form = system_lower(s, residual, e->count);
  if (e->purpose != FOR_MODES)
    s->loads = system_lower_load(s, s->is_linear ? (Form[]){form_without(m->algebra, residual, &e->fields)} : residual);
  if (d->is_regularised) s->regulariser = lower_regulariser(s);

  for (int f = 0; s->form.jacobian.parts[RDA_INNER_FACES].count && f < e->count; f++)
    s->faces_ignore_gradients[f] = faces_ignore_gradients(d, residual, e->unknowns[f]);

  lay_out(s);
  s->map = constraint_map_create(m, e, s->offsets, s->size);
  s->load = NEW(m->system_memory, double, s->size);
  s->solution = NEW(m->system_memory, double, s->size);
  if (system_has_gauge(s)) s->stiffening = NEW(m->scratch, double, s->size);
  s->constraints = NEW(m->scratch, double *, s->size - s->border);
  for (int k = 0; k < e->constraints.count; k++)
    assemble_constraint(s, &e->constraints.items[k].functional, s->constraints + (ptrdiff_t)k * system_width(s));
  return s;
}

const System *system_plain_view(const System *s, int first, int count) {
  Arena *scratch = s->model->scratch;
  Equation *e = NEW(scratch, Equation, 1);
  *e = (Equation){.purpose = s->equation->purpose, .solver = s->equation->solver};
  for (int f = first; f < first + count; f++) equation_add_unknown(e, s->equation->unknowns[f]);

  System *view = NEW(scratch, System, 1);
  *view = (System){.model = s->model,
                   .discrete = s->discrete,
                   .equation = e,
                   .is_reused = s->is_reused,
                   .form = s->form,
                   .arithmetic = IN_REAL_PARTS};
  lay_out(view);
  for (int f = 0; f < count; f++) {
    view->map.maps[f] = periodic_map(s->model, e->unknowns[f], false);
    view->map.maps[f].ties = s->map.maps[first + f].ties;
  }
  if (s->map.fixed) view->map.fixed = NEW(scratch, bool, view->size);
  for (int64_t i = 0; s->map.fixed && i < view->size; i++)
    view->map.fixed[i] = s->map.fixed[s->offsets[first] + i * system_width(s)];
  return view;
}

void system_load(System *s, bool *finite) {
  if (finite) *finite = true;
  assemble_vector(s, s->loads, s->load, finite);
  if (s->history_load) cblas_daxpy((int)s->border, -1, s->history_load, 1, s->load, 1);
  for (int64_t i = 0; i < s->border; i++) s->load[i] = s->map.fixed && s->map.fixed[i] ? s->map.values[i] : -s->load[i];
  if (s->unmet_load) cblas_daxpy((int)s->border, -1, s->unmet_load, 1, s->load, 1);
  for (int k = 0; k < s->equation->constraints.count; k++) {
    Complex value;
    expr_is_number(s->equation->constraints.items[k].value, &value);
    memcpy(s->load + s->border + (ptrdiff_t)k * system_width(s), &value, system_width(s) * sizeof(double));
  }
}

void system_assemble(System *s) {
  assert(!s->matrix);
  s->matrix = assemble_blocks(s, &s->form, s->model->system_memory);
  for (int k = 0; k < s->size - s->border; k++) add_border(s, s->matrix, s->constraints[k]);
  fix_rows(s, s->matrix);
  for (int f = 0; f < s->layout.count; f++)
    if (s->discrete->regulariser.is_stiffened[f])
      rda_matrix_stiffen(s->matrix, f, STIFFENING * s->model->variables[VARIABLE_GAUGE], s->stiffening);
  if (s->has_loose_constants) rda_matrix_stiffen(s->matrix, 0, STIFFENING, NEW(s->model->scratch, double, s->size));

  if (s->loads && s->is_linear) system_load(s, NULL);
  model_enter(s->model, STAGE_SOLVE);
}

void system_release_solver(System *s) {
  Arena *scratch = s->model->scratch;
  arena_release(scratch, s->solver);
  arena_release(scratch, s->auxiliary.solver);
  arena_release(scratch, s->auxiliary.matrix);
  s->solver = s->auxiliary.solver = NULL;
  s->auxiliary.matrix = NULL;
}

void system_discard(System *s) {
  system_release_solver(s);
  arena_release(s->model->system_memory, s->matrix);
  s->matrix = NULL;
}

void system_get(const System *s, double *vector) {
  memset(vector, 0, (size_t)s->size * sizeof *vector);
  for (int f = 0; f < s->layout.count; f++)
    field_to_dofs(s->model, s->equation->unknowns[f]->slot, system_map(s, f), vector + s->offsets[f]);
}

void system_set_parts(const System *s, const double *vector) {
  for (int f = 0; f < s->layout.count; f++)
    field_from_dofs(s->model, s->equation->unknowns[f]->slot, system_map(s, f), vector + s->offsets[f]);
}

void system_set(const System *s, const double *vector) {
  system_set_parts(s, vector);
  if (s->discrete->change.recover) s->discrete->change.recover(s->discrete, false);
}

double vector_length(const System *s, const double *vector) { return cblas_dnrm2((int)s->border, vector, 1); }

Complex system_number(const System *s, const double *vector, int64_t row) {
  return __builtin_complex(vector[row], system_is_complex(s) ? vector[row + 1] : 0.0);
}

RdaFieldNorms system_norms(const System *s, const double *vector) {
  RdaFieldNorms norms = {0};
  RdaError error = {0};
  const RdaMetric *metric = &s->discrete->change.metric;
  model_must(s->model, metric->measure(metric, s->map.maps, s->offsets, vector, &norms, &error), &error);
  return norms;
}

double solution_size(const System *s, const double *vector) {
  return s->discrete->change.metric.measure ? system_norms(s, vector).value.size : vector_length(s, vector);
}

double target_size(const System *s, const double *vector, int place) {
  if (place == 0 && s->discrete->change.metric.measure) return solution_size(s, vector);
  return cblas_dnrm2((int)(s->offsets[place + 1] - s->offsets[place]), vector + s->offsets[place], 1);
}
