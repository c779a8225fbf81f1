/* `eigen`, by shift and invert. An operator that does not see gradients has them for a kernel. Where unknowns span
 * those, the search stays orthogonal to them. In edge they are projected out, or filtered out if a loss
 * sees them. Otherwise only full simplices hold the kernel exactly, and the eigensolver is told to skip it. */
#include "solve/eigen/modes.h"
#include "discretise/scales.h"
#include "estimate/estimate.h"
#include "model/measure.h"
#include "passes/passes.h"
#include "solve/linear/methods.h"
#include "solve/linear/rounding.h"
#include "solve/linear/strategy.h"
#include "solve/solve.h"
#include "solve/steady.h"

#include <cblas.h>
#include <complex.h>
#include <math.h>

/* The shift stays a little off the target, which may itself be an eigenvalue. */
static const double SHIFT_SHARE = 0.37; /* of the lowest eigenvalue's scale: no simple fraction, which might be one */
static const double SHIFT_OF_TARGET = 1e-4;       /* where that scale is not known */
static const double SHIFT_OF_WAVENUMBER = 0.0137; /* outwards, as losses make clusters around zero */
static const double SHIFT_IF_SINGULAR = 1e-8;     /* of the matrix's size over the mass's */
static const double NEAR_KERNEL = 4; /* scales, within which a skipped kernel is best approached from below */

typedef struct {
  Discrete *discrete;
  Form pencil, mass, curvature; /* as RdaEigenSearch has them, in lambda */
  Form faint_mass;              /* that the first two include, where the equation has no mass */
  bool is_quadratic;
  bool has_kernel, projects; /* all gradients are modes; those are in an edge space */
  bool filters;              /* fields without curl are modes too, but no projection finds them all */
  Complex target, shift, of_gradients;
  RdaEigenSearch request;
  const double *inertias; /* of the modes that it has found */
} Search;

static void plan_for_kernel(Search *search) {
  Model *m = search->discrete->model;
  const Equation *e = &search->discrete->equation;
  const Expansion *x = &e->scheme->expansion;
  if (!x->has_kernel || x->has_others || (x->count > 1 && !search->discrete->gradients.are_unknowns)) return;
  Complex value = search->target;
  search->has_kernel = scheme_kernel_value(m->algebra, e->scheme, &value);
  if (search->has_kernel) search->of_gradients = value;
  if (search->discrete->gradients.are_unknowns || search->projects ||
      (search->is_quadratic && traits(e->unknowns[0]->family)->holds_gradients))
    return;

  if (traits(e->unknowns[0]->family)->holds_gradients)
    fail(m->context, e->at, "in edge, the modes of a curl operator cannot have a constraint");
  search->request.problem.skip_base = true;
  if (!m->info.simplicial || rda_space_info(model_space(m, e->unknowns[0])).full_count < m->info.cell_count)
    fail(m->context, e->at,
         "with 'penalty divergence = 0', a curl operator has spurious modes unless the space is dg on triangles or "
         "tetrahedra");
  if (search->is_quadratic || cimag(search->target) != 0 || cimag(value) != 0)
    fail(m->context, e->at,
         "leave out 'penalty divergence = 0' for these modes, which could not be told from the gradients");
}

/* About the lowest eigenvalue, with its sign; 0 if it is not known. */
static double scale_of(const Search *search) {
  const Discrete *d = search->discrete;
  const Equation *e = &d->equation;
  const Scales scales = d->is_regularised ? d->scales
                        : e->scheme       ? operator_scales(d->model, e->scheme)
                                          : (Scales){.density = 1};
  const double ratio = (search->projects || search->filters) && !e->scheme
                           ? pencil_scale(d->model, d->ev, &search->pencil,
                                          search->is_quadratic ? &search->curvature : &search->mass, e->unknowns[0])
                           : scales.sign * scales.stiffness / scales.density;
  return search->is_quadratic ? sqrt(fabs(ratio)) : ratio;
}

static Complex choose_shift(const Search *search) {
  const Equation *e = &search->discrete->equation;
  const double scale = scale_of(search);
  if (search->is_quadratic && cabs(search->target) > SHIFT_SHARE * scale)
    return (1 + SHIFT_OF_WAVENUMBER) * search->target;
  const Complex base = search->of_gradients,
                shift = search->target - (scale != 0 ? SHIFT_SHARE * scale : SHIFT_OF_TARGET * cabs(search->target));
  if ((search->discrete->gradients.are_unknowns || search->projects || search->filters) &&
      cabs(shift - base) < SHIFT_SHARE / 2 * fabs(scale))
    return __builtin_complex(creal(base) - SHIFT_SHARE * scale, cimag(shift));
  if (!search->request.problem.skip_base) return shift;
  if (scale < 0)
    fail(search->discrete->model->context, e->at, "for its modes, give the curl operator a positive coefficient");
  return creal(search->target - base) < NEAR_KERNEL * scale ? base - scale : shift;
}

/* With lambda as real as the shift is, so that a Hermitian matrix is seen to be one. */
static Form at_shift(const Search *search, const Form *form) {
  Algebra *a = search->discrete->model->algebra;
  return form_with_lambda(a, form, expr_lambda(a, cimag(search->shift) != 0));
}

static RdaMatrix *matrix_of(const Search *search, const System *s, const Form *form) {
  return assemble_mass(s, (Bilinear[]){system_lower(s, (Form[]){at_shift(search, form)}, s->equation->count)});
}

/* How large the matrix is, by its effect on the system's solution. */
static double matrix_size(const System *s, const RdaMatrix *matrix) {
  rda_matrix_multiply(matrix, s->solution, s->load);
  return cblas_dasum((int)s->size, s->load, 1);
}

static bool factorise_at(System *s, Complex shift) {
  s->model->variables[VARIABLE_LAMBDA] = creal(shift);
  s->model->variables[VARIABLE_LAMBDA_IM] = cimag(shift);
  return system_start(s, 0) && rda_solver_noise(s->solver, s->solution, &(double){0}, &(RdaError){0});
}

static void factorise_shifted(Search *search, System *s) {
  for (int64_t i = 0; i < s->size; i++) s->solution[i] = sin((double)i * (double)i + 1); /* to test the matrix with */
  if (factorise_at(s, search->shift)) return;

  const RdaMatrix *highest = matrix_of(search, s, search->is_quadratic ? &search->curvature : &search->mass);
  const double mass = matrix_size(s, highest),
               step = mass > 0 ? SHIFT_IF_SINGULAR * matrix_size(s, s->matrix) / mass : 0;
  arena_release(s->model->scratch, highest);
  search->shift -= search->is_quadratic ? sqrt(step) : step;
  if (!factorise_at(s, search->shift)) fail_singular(s);
}

static void show_progress(void *clock, int found) {
  ((Clock *)clock)->eigen_solves++;
  ((Clock *)clock)->modes_found = found;
}

static void complete_request(Search *search, const System *s) {
  const Discrete *d = search->discrete;
  RdaEigenSearch *r = &search->request;
  r->problem.shifted = s->matrix;
  r->problem.solver = s->solver;
  r->problem.mass = matrix_of(search, s, &search->mass);
  if (search->is_quadratic) r->curvature = matrix_of(search, s, &search->curvature);
  if (search->projects)
    r->potential = solver_for_gradients(d, search->is_quadratic ? &search->curvature : &search->mass);
  if (d->gradients.are_unknowns && search->has_kernel) {
    r->kernel_first = s->offsets[d->target_count];
    r->kernel_end = s->offsets[d->target_count + 1] + (int64_t)system_width(s) * d->gradients.further_dofs;
  }

  r->problem.target = creal(search->target);
  r->target_im = cimag(search->target);
  r->problem.shift = creal(search->shift);
  r->shift_im = cimag(search->shift);
  r->problem.base = creal(search->of_gradients);
  r->watch = show_progress;
  r->watcher = d->model->lowerer.clock;
}

static Searcher *searcher_for(const Search *search) {
  return search->filters ? rda_eigen_search_dynamic : rda_eigen_search;
}

static Modes run_search(Search *search, System *s) {
  Model *m = s->model;
  const int wanted = search->request.problem.count;
  Modes modes = {.system = s, .values = NEW(m->scratch, Complex, wanted), .spare = NEW(m->scratch, double, s->size)};
  modes.vectors = NEW(m->scratch, Complex, wanted * mode_length(&modes));
  complete_request(search, s);

  RdaModes found = {.values = (double *)modes.values, .vectors = (double *)modes.vectors};
  RdaError error = {0};
  model_enter(m, STAGE_SOLVE);
  const bool ok = searcher_for(search)(&search->request, &found, &error);
  m->lowerer.clock->eigen_solves = 0;
  model_must(m, ok, &error);
  modes.count = found.count;
  modes.shift = search->shift;
  if (found.count < wanted || !found.is_sure)
    warn(m->context, WARN_UNCONVERGED_MODES, s->equation->at,
         "%s, and others that did not may lie nearer to the target, as in a large cluster; try another 'near', or "
         "a smaller 'count'",
         found.count < wanted ? format(m->context, "only %d of the %d eigenvalues converged", found.count, wanted)
                              : "these eigenvalues converged");

  s->summary.round_off =
      modes_measured_round_off(&modes, (Form[]){at_shift(search, &search->pencil)}, &search->request);
  if (form_uses(&search->faint_mass))
    modes_remove_faint_mass(&modes, matrix_of(search, s, &search->faint_mass), search->request.problem.mass);
  modes_polish(&modes, &search->request);
  if (search->filters) warn_of_modes_at_rest(&modes, &search->pencil, &search->request);
  search->inertias = modes_inertias(&modes, &search->request);
  arena_release(m->scratch, search->request.problem.mass);
  arena_release(m->scratch, search->request.curvature);
  return modes;
}

/* `slots` has `stride` of them for each unknown. */
static void keep_modes(const Modes *modes, const int *slots, int stride) {
  Model *m = modes->system->model;
  for (int k = modes->count - 1; k >= 0; k--) {
    int imaginary[RDA_MAX_UNKNOWNS];
    for (int f = 0; mode_has_two_parts(modes, k) && f < modes->system->discrete->target_count; f++) {
      imaginary[f] = slot_add_like(m->symbols, slots[f * stride + k], SLOT_COPY, "imaginary_mode");
      m->symbols->slots.items[slots[f * stride + k]].imaginary = imaginary[f];
    }
    if (mode_has_two_parts(modes, k)) mode_keep(modes, k, ASPECT_IM, imaginary, 1);
    mode_keep(modes, k, ASPECT_RE, slots + k, stride);
  }
  const char *name = modes->system->discrete->targets[0]->name;
  if (mode_has_two_parts(modes, 0))
    warn(m->context, NOTE_COMPLEX_MODE, modes->system->equation->at,
         "the first mode is complex, so '%s' is only its real part; mode(%s, 0) is all of it", name, name);
}

static void fill_massless_cells(Search *search) {
  const Discrete *d = search->discrete;
  Algebra *a = d->model->algebra;
  search->faint_mass = form_zero(a);
  if (!search->projects || search->is_quadratic || search->of_gradients != 0) return;
  search->faint_mass = mass_for_massless_cells(d, &search->mass);
  Expr *lambda = expr_lambda(a, d->equation.unknowns[0]->is_complex);
  search->mass = form_sum(a, &search->mass, 1, &search->faint_mass);
  search->pencil = form_sum(a, &search->pencil, -1, (Form[]){form_scale(a, lambda, &search->faint_mass)});
}

static Search plan_search(Discrete *d, ModeRequest request) {
  Algebra *a = d->model->algebra;
  Search search = {.discrete = d, .target = request.target, .request.problem.count = request.count};
  search.pencil = measured_form(
      d->model, equation_pencil(a, &d->equation, needs_mass(&d->equation) ? (Form[]){discrete_mass(d, NULL)} : NULL));
  search.mass = pencil_mass(a, &search.pencil);
  search.curvature = form_scale(a, expr_constant(a, -0.5), (Form[]){pencil_mass(a, &search.mass)});
  search.is_quadratic = form_uses(&search.curvature);
  search.projects = has_gradient_modes(d, &search.pencil);
  search.filters = search.is_quadratic && (!search.projects || !expr_is(search.mass.parts[RDA_OUTER_FACES], 0)) &&
                   has_gradients_at_rest(d, &search.pencil);
  if (d->equation.scheme) plan_for_kernel(&search);
  search.shift = choose_shift(&search);
  fill_massless_cells(&search);
  return search;
}

static void count_round_off(const Search *search, const Modes *modes) {
  double least = INFINITY, *round_off = &modes->system->summary.round_off;
  for (int k = 0; k < modes->count; k++) least = fmin(least, search->inertias[k]);
  *round_off = fmax(*round_off, modes_round_off(modes) / least);
}

/* The estimate gives the error in each mode's energy, unless it has left modes, which are scaled to give lambda's. */
static void indicators_in_units_of_lambda(const Search *search, const Modes *modes, const Indicators *indicators) {
  for (int k = 0; k < modes->count; k++)
    cblas_dscal(modes->system->model->info.cell_count, 1 / search->inertias[k], indicators[k].of_cells, 1);
}

SolveSummary solve_modes(Model *m, Evaluator *ev, const Equation *equation, ModeRequest request, const int *slots,
                         Eigenvalues *values, Inquiry *inquiry) {
  Search search = plan_search(discretise(m, ev, equation, (StepsAhead){0}), request);
  System *s = system_create(search.discrete, (Form[]){at_shift(&search, &search.pencil)});
  s->is_reused = true;
  factorise_shifted(&search, s);

  Modes modes = run_search(&search, s);
  if (system_has_gauge(s)) warn_of_false_modes(&modes, search.of_gradients);
  if (inquiry->goals.count) modes_settle_signs(&modes);
  keep_modes(&modes, slots, request.count);
  *values = (Eigenvalues){modes.values, modes.count};

  system_review(s);
  if (inquiry->memory) count_round_off(&search, &modes);
  if (inquiry->memory)
    modes.left = left_modes(&modes, searcher_for(&search), search.request, (Form[]){at_shift(&search, &search.mass)},
                            search.is_quadratic ? (Form[]){at_shift(&search, &search.curvature)} : NULL);
  estimate_error(s, equation, &modes, inquiry);
  if (inquiry->memory && !modes.left) indicators_in_units_of_lambda(&search, &modes, inquiry->of_eigenvalues);
  return system_finish(s);
}
