/* Integrates the residuals of a solution or of each mode, and adds what they cannot see by themselves. */
#include "estimate/estimate.h"

#include "discretise/necks.h"
#include "discretise/scales.h"
#include "estimate/dual_weighted.h"
#include "estimate/examine.h"
#include "forms/gradient_kernel.h"
#include "model/measure.h"
#include "passes/passes.h"

#include <cblas.h>
#include <limits.h>
#include <math.h>

static const double LARGE_ERROR = 0.2;
static const double TRUSTED_FACTOR = 3; /* that an estimate may be off by in any case */

/* A sample costs a few times as much a cell, so it pays from some stride on. */
enum { LEAST_SAMPLE = 300, LEAST_STRIDE = 4, MOST_STRIDE = 40 };

struct Task {
  System *system;
  const Equation *given;
  const Modes *modes;
  int *imaginary; /* NULL, or slots for those parts of the modes of real unknowns */
  Inquiry *inquiry;
  Adjoint *adjoint;      /* NULL until it is needed */
  double error_of_first; /* against the energy of the first unknown alone */
};

static int mode_count(const Task *t) { return t->modes ? t->modes->count : 1; }

/* 1 where every cell must be looked at. */
static int stride_for(const Task *t, int mode) {
  const double stride = fmin(MOST_STRIDE * mode_count(t), (double)t->system->model->info.cell_count / LEAST_SAMPLE);
  return t->inquiry->memory || (t->inquiry->wants_indicator && mode == 0) || stride < LEAST_STRIDE ? 1 : (int)stride;
}

static Residuum measure_residuals(const Task *t, CellIntegrals *integrals, int mode) {
  Model *m = t->system->model;
  Residuum r = {.parts = integrals->count / 2, .count = integrals->count};
  if (stride_for(t, mode) == 1) r.each = cell_integrals_of_all(m, integrals, r.sums);
  else cell_integrals_by_sample(m, integrals, stride_for(t, mode), r.sums);
  return r;
}

static double relative_error(const Residuum *r) {
  double square = 0;
  for (int part = 0; part < r->parts; part++) square = fmax(square, relative_square(r, part, r->sums[part]));
  return sqrt(square);
}

static void keep_indicators(const System *s, const Residuum *r) {
  Model *m = s->model;
  for (int f = 0; f < s->discrete->target_count; f++) {
    const int part = r->parts > 1 ? f : 0;
    double *indicator = model_indicator(m, s->discrete->targets[f]->slot);
    for (int c = 0; c < m->info.cell_count; c++) indicator[c] = sqrt(relative_square(r, part, square_in(r, c, part)));
  }
}

/* At an eigenvalue its matrix would be singular. */
static Adjoint *adjoint_of(Task *t) {
  if (t->adjoint) return t->adjoint;
  if (t->modes) set_lambda(t->system->model, t->modes->shift);
  t->adjoint = adjoint_create(t->system);
  if (t->modes) set_lambda(t->system->model, t->modes->values[0]);
  return t->adjoint;
}

static bool is_of_curls(const Examination *x) {
  const Scheme *scheme = x->examined.scheme;
  const Unknown *u = x->system->discrete->targets[0];
  if (scheme) return scheme->expansion.has_kernel && !scheme->expansion.has_others;
  return u->rank && integrand_ignores_gradients(x->system->model->algebra, x->bare.residual.parts[RDA_CELLS], u->slot);
}

static bool mass_opposes(const Examination *x) {
  Model *m = x->system->model;
  Algebra *a = m->algebra;
  if (!x->examined.scheme) {
    Expr *opposed = bare_opposing_mass(x->system->discrete->ev, &x->bare);
    if (opposed->kind == EXPR_CONSTANT) return opposed->value > 0;
    return measured_number(m, expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, opposed))) > 0;
  }
  Scheme with_mass = *x->examined.scheme;
  with_mass.expansion.mass = expr_add(a, with_mass.expansion.mass, x->examined.further_mass);
  return !expr_is(with_mass.expansion.mass, 0) && operator_scales(m, &with_mass).mass_opposes;
}

/* The size of the adjoint solution over that of the solution. */
static double response_of(const Task *t, const Examination *x) {
  const System *s = t->system;
  if (!is_of_curls(x)) return adjoint_size(t->adjoint) / solution_size(s, s->solution);

  CellIntegrals integrals =
      resonant_integrals(x, adjoint_slots(t->adjoint)[0], s->model->info.cell_count / stride_for(t, 0));
  const Residuum curls = measure_residuals(t, &integrals, 0);
  return curls.sums[1] > 0 ? sqrt(curls.sums[0] / curls.sums[1]) : 0;
}

/* The error of an eigenvalue over the square of the estimate, which tends to be high. But a fitted space keeps its
 * jumps whatever the penalty, and that charges more for them than the energy norm does, the more so at a higher power.
 */
static double shift_of_square(const Examination *x) {
  const Scheme *scheme = x->examined.scheme;
  return scheme && scheme->problem->setting.fitted ? fmax(1, scheme->expansion.power) : 0.5;
}

/* Against a mass of the other sign, the error shifts the resonances too, as it would an eigenvalue. The solution
 * answers to that the more, the nearer it is to one. */
static void add_pollution(Task *t, const Examination *x, const Residuum *r) {
  System *s = t->system;
  if (!s->is_linear || !mass_opposes(x) || !adjoint_solve(adjoint_of(t), sizes_of_unknowns(s))) return;

  const double response = response_of(t, x),
               pollution = shift_of_square(x) * cblas_dasum(r->parts, r->sums, 1) * response,
               error = hypot(s->summary.estimate, pollution);
  t->inquiry->amplification = cblas_dasum(r->parts, r->sums + r->parts, 1) * response;
  s->summary.estimate = error / hypot(1, pollution);
}

/* A large pressure, or just its level, can hide an error that is all of the velocity. */
static double error_of_first(const Residuum *r) {
  static const double ROUND_OFF = 1e-20; /* of the whole energy */
  return r->sums[0] > 0 ? sqrt(r->sums[0] / (r->sums[0] + r->sums[2] + ROUND_OFF * r->sums[1])) : 0;
}

static void take_mode(const Task *t, int mode) {
  if (t->imaginary) mode_keep(t->modes, mode, ASPECT_IM, t->imaginary, 1);
  mode_take(t->modes, mode, ASPECT_RE);
}

/* A rigid mode has no energy, and is measured by that of the modes above it. */
static void lend_energy(Residuum *r, double *largest) {
  static const double NEXT_TO_NONE = 1e-7;
  for (int part = 0; part < r->parts; part++) {
    double *energy = &r->sums[r->parts + part];
    largest[part] = fmax(largest[part], *energy);
    if (*energy < NEXT_TO_NONE * largest[part]) *energy = largest[part];
  }
}

/* NULL if it is the mode itself. It passes through the unknowns. */
static const double *adjoint_weight_of_left_mode(const Task *t, const Examination *x, CellIntegrals *adjoint_weight,
                                                 int mode) {
  const Modes *left = t->modes->left;
  if (!left) return NULL;
  Model *m = t->system->model;
  if (!adjoint_weight->count) *adjoint_weight = adjoint_weight_integrals(x, t->system->equation->fields.fields);
  double sums[RDA_MAX_UNKNOWNS];
  mode_take(left, mode, ASPECT_RE);
  double *each = cell_integrals_of_all(m, adjoint_weight, sums);
  if (!mode_has_two_parts(left, mode)) return each;

  mode_take(left, mode, ASPECT_IM);
  cblas_daxpy(adjoint_weight->count * m->info.cell_count, 1, cell_integrals_of_all(m, adjoint_weight, sums), 1, each,
              1);
  return each;
}

/* The shortest waves are those of the first eigenvalue or of the last. */
static void look_for_hidden_modes(const Task *t, const Examination *x) {
  t->inquiry->lowest_eigenvalue = eigenvalue_of_longest_wave(x);
  for (int mode = t->modes->count - 1; mode >= 0; mode -= (int)fmax(1, t->modes->count - 1)) {
    take_mode(t, mode);
    indicators_for_hidden_modes(x, t->modes, t->inquiry);
  }
}

/* Of a relative error e/hypot(e, size), with e so many times as large. */
static double magnified(double share, double factor) {
  return factor * share / sqrt(1 + (factor * factor - 1) * share * share);
}

static void examine(Task *t) {
  System *s = t->system;
  Inquiry *inquiry = t->inquiry;
  if (t->modes && modes_have_two_parts(t->modes)) t->imaginary = NEW(s->model->scratch, int, RDA_MAX_UNKNOWNS);
  for (int f = 0; t->imaginary && f < s->discrete->target_count; f++)
    t->imaginary[f] = model_temporary_like(s->model, s->discrete->targets[f], "imaginary");
  const Examination x = examination_of(s, t->given, t->imaginary, inquiry->memory);
  CellIntegrals integrals =
      residual_integrals(&x, inquiry->memory ? INT_MAX : s->model->info.cell_count / stride_for(t, 0) * mode_count(t));
  double worst = 0;
  double largest[RDA_MAX_UNKNOWNS] = {0};
  Residuum r = {0};
  CellIntegrals adjoint_weight = {0};
  for (int mode = mode_count(t) - 1; mode >= 0; mode--) {
    const double *left = t->modes ? adjoint_weight_of_left_mode(t, &x, &adjoint_weight, mode) : NULL;
    if (t->modes) take_mode(t, mode);
    r = measure_residuals(t, &integrals, mode);
    lend_energy(&r, largest);
    worst = fmax(worst, relative_error(&r));
    if (inquiry->memory) indicators_for_values(&x, &r, inquiry);
    if (inquiry->memory && t->modes) inquiry->of_eigenvalues[mode] = indicators_for_eigenvalue(&x, &r, left, inquiry);
  }
  if (inquiry->memory && t->modes) look_for_hidden_modes(t, &x);

  s->summary.has_estimate = true;
  s->summary.estimate = magnified(worst, neck_factor(s->discrete));
  if (inquiry->wants_indicator) keep_indicators(s, &r);
  const bool wants_only_eigenvalues = t->modes && inquiry->is_alone && !inquiry->goals.count;
  if (inquiry->memory && !wants_only_eigenvalues) indicators_for_goals(&x, &r, adjoint_of(t), inquiry);
  if (!t->modes) add_pollution(t, &x, &r);
  if (integrals.count > 2 * r.parts) t->error_of_first = error_of_first(&r);
}

/* It gives the nearest function that the space has, which is all that it is asked for. */
static bool is_projection(const System *s) {
  const Jacobian *j = &s->form.jacobian;
  bool is = !s->equation->scheme && s->loads && !j->parts[RDA_INNER_FACES].count;
  for (int measure = 0; measure < RDA_MEASURES; measure++)
    for (int i = 0; i < j->parts[measure].count; i++)
      is &= !leaf_order(&j->parts[measure].items[i].test) && !leaf_order(&j->parts[measure].items[i].trial);
  return is;
}

static void warn_of_large_error(const Task *t) {
  const System *s = t->system;
  Context *c = s->model->context;
  const char *name = s->discrete->targets[0]->name;
  const bool is_hidden = !(s->summary.estimate > LARGE_ERROR);
  if (!s->summary.has_estimate || is_projection(s) ||
      (is_hidden && !(t->error_of_first > fmax(LARGE_ERROR, TRUSTED_FACTOR * s->summary.estimate))))
    return;
  warn(c, WARN_LARGE_ERROR, s->equation->at,
       "the estimated error %sis %.0f %% in the energy norm%s: the mesh is too coarse, or the solution is singular. "
       "indicator(%s) shows where; refine there, raise the order, or use 'adapt'%s%s",
       mode_count(t) > 1 ? "of the worst mode " : "", 100 * (is_hidden ? t->error_of_first : s->summary.estimate),
       is_hidden ? format(c, " of '%s' alone, which the size of '%s' hides", name, s->discrete->targets[1]->name) : "",
       name, advice_on_flow(s->discrete), advice_on_locking(s->discrete));
}

void estimate_error(System *s, const Equation *given, const Modes *modes, Inquiry *inquiry) {
  Model *m = s->model;
  if (inquiry->memory) {
    inquiry->of_goals = NEW(inquiry->memory, Indicators, inquiry->goals.count);
    inquiry->of_eigenvalues = NEW(inquiry->memory, Indicators, modes ? modes->count : 0);
  }

  const Stage stage = model_enter(m, STAGE_ESTIMATE);
  m->lowerer.clock->is_pinned = true;
  Task task = {.system = s, .given = given, .modes = modes, .inquiry = inquiry};
  const char *failure = context_attempt(m->context, examine, &task);
  m->lowerer.clock->is_pinned = false;
  model_enter(m, stage);
  m->ranks->all_failed = false;
  if (failure && modes) take_mode(&task, 0);
  if (failure && (inquiry->wants_indicator || inquiry->memory))
    fail(m->context, s->equation->at, "the error of this cannot be estimated: %s", failure);
  if (!inquiry->memory) warn_of_large_error(&task);
}
