/* By Fredholm's alternative, A u = f has a solution just if f does no work on the null space of the adjoint. Whatever
 * has made the matrix regular takes up that part of f: the multiplier of a constraint, or a faint mass. Its reaction is
 * measured against the data. A constraint that fixes no null vector needs its multiplier, as a force. */
#include "diagnose/checks.h"

#include "discretise/null_space.h"
#include "model/measure.h"
#include "solve/linear/methods.h"
#include "solve/linear/strategy.h"

#include <cblas.h>
#include <complex.h>
#include <math.h>
#include <string.h>

static const double NO_ENERGY = 1e-14;       /* of a mode, against the terms that it is summed from */
static const double ROUND_OFF = 1e-9;        /* the same of a multiplier */
static const double UNBALANCED_SHARE = 1e-2; /* of the data; a faceted curve or coil, or an interpolant, leaves less */
static const double MODE_ACCURACY = 1e-10;

typedef struct {
  const System *system;
  double *mode, *spare, *product;
} Trial;

static double weighted_size(const Trial *t) {
  double sum = 0;
  for (int64_t i = 0; i < t->system->border; i++) sum += fabs(t->mode[i] * t->product[i]);
  return sum;
}

/* Signs at random keep the terms of each row from cancelling. */
static double size_of_terms(const Trial *t, const double *x) {
  for (int64_t i = 0; i < t->system->size; i++)
    t->spare[i] = i < t->system->border ? copysign(x[i], sin((double)i * (double)i)) : 0;
  rda_matrix_multiply(t->system->matrix, t->spare, t->product);
  return weighted_size(t);
}

/* The mode is the response to a unit change in the constraint's value. */
static bool fixes_a_free_mode(const Trial *t, int constraint) {
  const System *s = t->system;
  memset(t->spare, 0, (size_t)s->size * sizeof *t->spare);
  t->spare[s->border + (ptrdiff_t)constraint * system_width(s)] = 1;
  RdaError error = {0};
  model_must(s->model, rda_solver_solve(s->solver, t->spare, t->mode, &(int){0}, &error), &error);

  memset(t->mode + s->border, 0, (size_t)(s->size - s->border) * sizeof *t->mode);
  rda_matrix_multiply(s->matrix, t->mode, t->product);
  Complex energy = 0;
  for (int64_t i = 0; i < s->border; i += system_width(s))
    energy += conj(system_number(s, t->mode, i)) * system_number(s, t->product, i);
  return cabs(energy) <= NO_ENERGY * size_of_terms(t, t->mode);
}

/* With so many derivatives that a point has a stiffness, the multiplier there is a true reaction. */
static bool is_point_support(const Equation *e, int constraint) {
  bool bears = false;
  for (int i = 0; i < e->ops.count; i++)
    bears |= e->ops.items[i].scheme->expansion.power >= 3 && !e->ops.items[i].scheme->expansion.has_kernel;
  return bears && form_uses(&e->constraints.items[constraint].functional) & USES(LEAF_DELTA);
}

/* In a nonlinear equation a flux may depend on the level of the solution, so that no mode is quite free. The constraint
 * is still there to fix that level, if nothing else holds it. */
static bool fixes_a_level(const System *s) {
  Model *m = s->model;
  const Equation *e = s->equation;
  if (s->is_linear || e->count > 1 || e->constraints.count > 1 || s->discrete->has_own_springs[0] || e->ops.count > 1 ||
      !null_motions(s->discrete, 0).count)
    return false;
  const Scheme *scheme = e->ops.count ? e->ops.items->scheme : NULL;
  if (!scheme) return !e->dirichlet.count;
  return scheme->expansion.traces.count == 1 &&
         cblas_dasum(m->info.face_count, faces_where(m, RDA_OUTER_FACES, scheme->boundary->essential), 1) == 0;
}

typedef struct {
  double size, data; /* in the same units */
  Location at;
  const char *cause;
} Reaction;

static Reaction reaction_of_multiplier(const Trial *t, int k) {
  const System *s = t->system;
  Context *c = s->model->context;
  if (is_point_support(s->equation, k) ||
      !(fixes_a_free_mode(t, k) || fixes_a_level(s) || rollers_leave_a_turn_open(s->discrete)))
    return (Reaction){0};
  const Complex multiplier = system_number(s, s->solution, s->border + (ptrdiff_t)k * system_width(s));
  if (cabs(multiplier) <= ROUND_OFF * size_of_terms(t, s->solution)) return (Reaction){0};

  rda_matrix_multiply(s->matrix, s->solution, t->product);
  return (Reaction){cabs(multiplier), weighted_size(t), s->equation->constraints.items[k].at,
                    format(c,
                           "its sources and boundary data do not balance, as when more flows in than out. This "
                           "constraint's multiplier has made up for that, with a source of %s",
                           complex_text(c, -multiplier, 6))};
}

static Reaction reaction_of_faint_mass(const System *s) {
  const double data = fmax(measured_norm(s->model, s->equation->scheme->source),
                           s->discrete->scales.stiffness * field_size(s, s->solution));
  return (Reaction){
      s->unmet_source, data, s->equation->at,
      format(
          s->model->context,
          "where the operator has no term in I, the source or the boundary data drive a field without curl, as a "
          "current does that has a divergence or does not close. That part, about %.0f %% of the source, was left out",
          fmin(100, 100 * s->unmet_source / data))};
}

static bool judge(Context *c, Reaction r) {
  const bool is_unbalanced = r.size > UNBALANCED_SHARE * r.data;
  if (is_unbalanced) warn(c, WARN_INCOMPATIBLE_DATA, r.at, "this problem has no solution: %s", r.cause);
  return is_unbalanced;
}

/* No mesh is to blame for such a source. */
static void refuse_divergence(const System *s) {
  Model *m = s->model;
  const Value *f = s->equation->scheme->problem->source;
  if (f->items && !(value_uses(f) & (USES(LEAF_FIELD) | USES(LEAF_DELTA))) &&
      m->info.diameter * measured_norm(m, (Value[]){LIBRARY(s->discrete->ev, "_divergence", *f)}) >
          UNBALANCED_SHARE * measured_norm(m, f))
    fail(m->context, f->at,
         "this source has a divergence, so with curls alone the problem is singular and has no solution; %s",
         library_text(s->discrete->ev, "_for_sources_with_divergence"));
}

void check_compatibility(System *s) {
  if (s->unmet_source > 0 && judge(s->model->context, reaction_of_faint_mass(s)) &&
      expr_is(s->equation->scheme->expansion.mass, 0))
    refuse_divergence(s);
  if (!s->equation->constraints.count || s->discrete->is_regularised) return;

  Arena *room = arena_open(s->model->scratch);
  const Trial t = {s, NEW(room, double, s->size), NEW(room, double, s->size), NEW(room, double, s->size)};
  if (can_update(s)) rda_solver_allow(s->solver, MODE_ACCURACY);
  for (int k = 0; k < s->equation->constraints.count; k++) judge(s->model->context, reaction_of_multiplier(&t, k));
  arena_close(room);
}
