/* The error of a number is the product of two residuals, cell by cell: the solution's, and that of the adjoint solution
 * which weighs each source by its effect on that number. An eigenvalue is its own mode's adjoint. */
#include "solve/estimate.h"

#include "solve/adjoint.h"
#include "solve/examine.h"

#include <limits.h>
#include <math.h>

static const double LARGE_ERROR = 0.2;

/* A sample costs a few times as much a cell, so it pays from some stride on. */
enum { LEAST_SAMPLE = 300, LEAST_STRIDE = 4, MOST_STRIDE = 40 };

struct Task {
  System *system;
  const Equation *given;
  const Modes *modes;
  Inquiry *inquiry;
};

/* Of one solution or mode. */
typedef struct {
  int parts;
  double sums[2 * RDA_MAX_UNKNOWNS]; /* the squares of each part of the error, and then of the solution */
  const double *each;                /* NULL, or the same for each cell */
} Residuum;

static int mode_count(const Task *t) { return t->modes ? t->modes->count : 1; }

/* 1 where every cell must be looked at. */
static int stride_for(const Task *t, int mode) {
  const double stride = fmin(MOST_STRIDE * mode_count(t), (double)t->system->model->info.cell_count / LEAST_SAMPLE);
  return t->inquiry->memory || (t->inquiry->wants_indicator && mode == 0) || stride < LEAST_STRIDE ? 1 : (int)stride;
}

static Residuum measure_residuals(const Task *t, Shares *shares, int mode) {
  Model *m = t->system->model;
  Residuum r = {.parts = shares->count / 2};
  if (stride_for(t, mode) == 1) r.each = shares_of_all(m, shares, r.sums);
  else shares_by_sample(m, shares, stride_for(t, mode), r.sums);
  return r;
}

/* The true solution has about the energy of this one and its error together. */
static double relative(const Residuum *r, int part, double square) {
  return square > 0 ? square / (r->sums[part] + r->sums[r->parts + part]) : 0;
}

static double relative_error(const Residuum *r) {
  double square = 0;
  for (int part = 0; part < r->parts; part++) square = fmax(square, relative(r, part, r->sums[part]));
  return sqrt(square);
}

static double square_in(const Residuum *r, int cell, int part) { return r->each[(size_t)cell * 2 * r->parts + part]; }

static void keep_indicators(const System *s, const Residuum *r) {
  Model *m = s->model;
  for (int f = 0; f < s->discrete->target_count; f++) {
    const int part = r->parts > 1 ? f : 0;
    double *indicator = model_indicator(m, target_of(s->discrete, f)->slot);
    for (int c = 0; c < m->info.cell_count; c++) indicator[c] = sqrt(relative(r, part, square_in(r, c, part)));
  }
}

static double *new_answer(const Task *t) { return NEW(t->inquiry->memory, double, t->system->model->info.cell_count); }

static double *absolute_squares(const Task *t, const Residuum *r) {
  double *answer = new_answer(t);
  for (int c = 0; c < t->system->model->info.cell_count; c++)
    for (int part = 0; part < r->parts; part++) answer[c] += square_in(r, c, part);
  return answer;
}

/* NULL if the goal does not depend on the unknowns. */
static double *weigh_by_adjoint(const Task *t, const Residuum *r, Adjoint *adjoint, Shares *roughness, Expr *goal) {
  Model *m = t->system->model;
  if (!adjoint_solve(adjoint, goal)) return NULL;

  double sums[RDA_MAX_UNKNOWNS], *answer = new_answer(t);
  double *weights = shares_of_all(m, roughness, sums);
  for (int c = 0; c < m->info.cell_count; c++)
    for (int part = 0; part < r->parts; part++)
      answer[c] += sqrt(square_in(r, c, part) * weights[(size_t)c * r->parts + part]);
  return answer;
}

/* A ripple's values are smaller than its energy by the size of the cell, unless it is a gradient under curls. */
static void add_value_errors(const Task *t, const Examination *x, const Residuum *r, double *answer) {
  const Model *m = t->system->model;
  const Equation *e = t->system->equation;
  const bool gains = e->scheme && e->scheme->expansion.power > 0 && !e->scheme->expansion.has_kernel;
  double *squares = NEW(m->scratch, double, m->info.cell_count), sum = 0;
  for (int c = 0; c < m->info.cell_count; c++) {
    for (int part = 0; part < r->parts; part++) squares[c] += relative(r, part, square_in(r, c, part));
    if (gains) squares[c] *= pow(x->sizes[c] / m->info.measure, 2.0 / m->info.dim);
    sum += squares[c];
  }
  for (int c = 0; sum > 0 && c < m->info.cell_count; c++) answer[c] += squares[c] / sqrt(sum);
}

static void answer_inquiry(const Task *t, const Examination *x, const Residuum *r) {
  Inquiry *inquiry = t->inquiry;
  if (t->modes && inquiry->is_alone && !inquiry->goals.count) return;

  Adjoint *adjoint = adjoint_create(t->system);
  Shares roughness = roughness_shares(x, adjoint_slots(adjoint));
  bool wants_fields = !inquiry->is_alone || !inquiry->goals.count;
  for (int g = 0; g < inquiry->goals.count; g++) {
    inquiry->of_goals[g] = weigh_by_adjoint(t, r, adjoint, &roughness, inquiry->goals.items[g]);
    wants_fields |= !inquiry->of_goals[g];
  }
  if (wants_fields) inquiry->of_fields = weigh_by_adjoint(t, r, adjoint, &roughness, sizes_of_unknowns(t->system));
}

static void take_mode(const Task *t, int mode) {
  system_set(t->system, t->modes->vectors + mode * t->system->size);
  t->system->model->variables[VARIABLE_LAMBDA] = t->modes->values[mode];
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

static void examine(Task *t) {
  System *s = t->system;
  Inquiry *inquiry = t->inquiry;
  const Examination x = examination_of(s, t->given, inquiry->memory);
  Shares shares =
      residual_shares(&x, inquiry->memory ? INT_MAX : s->model->info.cell_count / stride_for(t, 0) * mode_count(t));
  double worst = 0, *of_values = inquiry->memory ? new_answer(t) : NULL;
  double largest[RDA_MAX_UNKNOWNS] = {0};
  Residuum r = {0};
  for (int mode = mode_count(t) - 1; mode >= 0; mode--) {
    if (t->modes) take_mode(t, mode);
    r = measure_residuals(t, &shares, mode);
    lend_energy(&r, largest);
    worst = fmax(worst, relative_error(&r));
    if (inquiry->memory) add_value_errors(t, &x, &r, of_values);
    if (inquiry->memory && t->modes) inquiry->of_eigenvalues[mode] = absolute_squares(t, &r);
  }

  s->summary.has_estimate = s->equation->scheme;
  s->summary.estimate = worst;
  if (inquiry->wants_indicator) keep_indicators(s, &r);
  inquiry->of_values = of_values;
  if (inquiry->memory) answer_inquiry(t, &x, &r);
}

static void warn_of_large_error(const System *s, const Modes *modes) {
  if (!s->summary.has_estimate || !(s->summary.estimate > LARGE_ERROR)) return;
  complain(s->model->context, SEVERITY_WARNING, s->equation->at,
           "the estimated error %sis %.0f %% in the energy norm: the mesh is too coarse, or the solution is singular. "
           "indicator(%s) shows where; refine there, raise the order, or use 'adapt'",
           modes && modes->count > 1 ? "of the worst mode " : "", 100 * s->summary.estimate,
           target_of(s->discrete, 0)->name);
}

void estimate_error(System *s, const Equation *given, const Modes *modes, Inquiry *inquiry) {
  Model *m = s->model;
  if (!s->equation->scheme && !inquiry->wants_indicator && !inquiry->memory) return;
  if (inquiry->memory) {
    inquiry->of_goals = NEW(inquiry->memory, double *, inquiry->goals.count);
    inquiry->of_eigenvalues = NEW(inquiry->memory, double *, modes ? modes->count : 0);
  }

  const Stage stage = model_enter(m, STAGE_ESTIMATE);
  m->lowerer.clock->is_pinned = true;
  Task task = {s, given, modes, inquiry};
  const char *failure = context_attempt(m->context, examine, &task);
  m->lowerer.clock->is_pinned = false;
  model_enter(m, stage);
  m->ranks->all_failed = m->lowerer.interprets = false;
  if (failure && modes) take_mode(&task, 0);
  if (failure && (inquiry->wants_indicator || inquiry->memory))
    fail(m->context, s->equation->at, "the error of this cannot be estimated: %s", failure);
  if (!inquiry->memory) warn_of_large_error(s, modes);
}
