/* A constraint may fix what the equation leaves open, such as a constant. Its multiplier is then the part of the data
 * that does not fit, and should be zero. Any other constraint needs its multiplier, as a force. */
#include "solve/balance.h"

#include "model/measure.h"
#include "solve/methods.h"

#include <cblas.h>
#include <complex.h>
#include <math.h>
#include <string.h>

static const double NO_ENERGY = 1e-14;       /* of a mode, against the terms that it is summed from */
static const double ROUND_OFF = 1e-9;        /* the same of a multiplier */
static const double UNBALANCED_SHARE = 1e-2; /* of the data; a faceted curve or an interpolant leaves less */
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
  for (int i = 0; i < e->inlays.count; i++)
    bears |= e->inlays.items[i].scheme->expansion.power >= 3 && !e->inlays.items[i].scheme->expansion.has_kernel;
  return bears && form_uses(&e->constraints.items[constraint].functional) & USES(LEAF_DELTA);
}

/* With such a conductivity a flux may depend on the level of the solution, so that no mode is quite free. The
 * constraint is still there to fix that level, if nothing else holds it. */
static bool fixes_a_level(const System *s) {
  Algebra *a = s->model->algebra;
  const Scheme *scheme = s->equation->scheme;
  if (s->is_linear || !scheme || scheme->expansion.count > 1 || scheme->expansion.traces.count != 1 ||
      s->equation->constraints.count > 1 || !expr_is(scheme->expansion.mass, 0) ||
      expr_degree_in(a, scheme->expansion.traces.items[0].stiffness, &scheme->problem->solved) == 0)
    return false;
  return cblas_dasum(s->model->info.face_count, faces_where(s->model, RDA_OUTER_FACES, scheme->boundary[0].essential),
                     1) == 0;
}

void warn_of_imbalance(System *s) {
  if (!s->equation->constraints.count || s->discrete->is_regularised) return;
  Arena *room = arena_open(s->model->scratch);
  const Trial t = {s, NEW(room, double, s->size), NEW(room, double, s->size), NEW(room, double, s->size)};
  if (can_update(s)) rda_solver_allow(s->solver, MODE_ACCURACY);

  for (int k = 0; k < s->equation->constraints.count; k++) {
    if (is_point_support(s->equation, k) || !(fixes_a_free_mode(&t, k) || fixes_a_level(s))) continue;
    const Complex multiplier = system_number(s, s->solution, s->border + (ptrdiff_t)k * system_width(s));
    const double lost = cabs(multiplier), noise = ROUND_OFF * size_of_terms(&t, s->solution);
    rda_matrix_multiply(s->matrix, s->solution, t.product);
    if (lost <= fmax(noise, UNBALANCED_SHARE * weighted_size(&t))) continue;
    complain(s->model->context, SEVERITY_WARNING, s->equation->constraints.items[k].at,
             "this problem has no solution: its sources and boundary data do not balance, as when more flows in than "
             "out. This constraint's multiplier has made up for that, with a source of %s",
             complex_text(s->model->context, -multiplier, 6));
  }
  arena_close(room);
}
