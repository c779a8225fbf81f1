/* A form that is integrated on a field takes the derivatives first, and so has none of the cancellation of its matrix.
 * The difference between the two is the matrix's round-off. */
#include "solve/linear/rounding.h"

#include "solve/linear/methods.h"

#include <cblas.h>
#include <complex.h>
#include <float.h>
#include <math.h>
#include <string.h>

static const double WORTH_MEASURING = 1e-7; /* the effect of random errors */
static const double MOST_EXCESS = 1e3;      /* over that; any more comes from two rules of quadrature */
static const double CLEAR_EXCESS = 3;       /* below this, a correction may be the noise of its own residual */
static const double ZERO_EIGENVALUE = 1e-3; /* of its round-off: what is left of one that is truly zero */
static const double OF_TOLERANCE = 3e-3;    /* the round-off that a bar has no trouble with */
static const double DIGITS_OF_SHIFT = 1e-13;
enum { MOST_CORRECTIONS = 12 };

/* The product of the system's matrix with the unknowns' present values. */
static LinearKernels *lower_action(const System *s, const Form *form) {
  Algebra *a = s->model->algebra;
  return system_lower_like_matrix(
      s, (Form[]){form_sum(a, form, -1, (Form[]){form_without(a, form, &s->equation->fields)})});
}

/* ---- Solutions ---- */

/* Returns its size against the solution, which the unknowns must hold. */
static double find_correction(System *s, LinearKernels *action, double *residual, double *correction) {
  memset(residual, 0, (size_t)s->size * sizeof *residual);
  assemble_vector(s, action, residual, NULL);
  for (int k = 0; k < s->size - s->border; k++)
    cblas_daxpy((int)s->border, s->solution[s->border + k], s->constraints[k], 1, residual, 1);
  for (int64_t i = 0; i < s->border; i++) residual[i] = s->map.fixed && s->map.fixed[i] ? 0 : s->load[i] - residual[i];

  solve_for_correction(s, residual, correction);
  return vector_length(s, correction) / vector_length(s, s->solution);
}

/* Under `adapt` the random errors are taken out too, where they would stand in the way of the tolerance. The next pass
 * shows whether that has worked. */
void refine_solution(System *s, const Form *residual) {
  const double noise = s->summary.round_off, aim = OF_TOLERANCE * s->model->tolerance;
  const bool polishes = aim > 0 && noise > CLEAR_EXCESS * aim;
  if ((noise <= WORTH_MEASURING && !polishes) || !s->is_linear || s->discrete->is_regularised) return;
  Arena *room = arena_open(s->model->scratch);
  double *spare = NEW(room, double, s->size), *correction = NEW(room, double, s->size);
  LinearKernels *action = lower_action(s, residual);

  const double first = polishes ? 0 : CLEAR_EXCESS * noise, later = polishes ? aim : noise / CLEAR_EXCESS;
  double left = find_correction(s, action, spare, correction), before = 2;
  for (int k = 0; k < MOST_CORRECTIONS && left > (k ? later : first) && left < before / 2; k++) {
    cblas_daxpy((int)s->size, 1, correction, 1, s->solution, 1);
    system_set(s, s->solution);
    before = left;
    left = find_correction(s, action, spare, correction);
  }
  if (left > CLEAR_EXCESS * noise) s->summary.round_off = left;
  else if (polishes) s->summary.round_off = fmin(noise, fmax(left, aim));
  arena_close(room);
}

/* ---- Modes ---- */

/* What a rounding error in each entry of the matrix does to an eigenvalue, if its mode has a unit mass. Random signs in
 * the mode keep those of a row from cancelling. */
static double noise_of_mode(const Modes *modes, int k) {
  const System *s = modes->system;
  const int width = system_width(s);
  const Complex *mode = mode_vector(modes, k);
  for (int64_t i = 0; i < s->size; i++)
    s->solution[i] = (hash_mix(hash_mix(0, (uint64_t)i), 1) & 1 ? 1 : -1) * cabs(mode[i / width]);
  rda_matrix_multiply(s->matrix, s->solution, s->load);
  for (int64_t i = 0; i < s->size; i++) s->load[i] *= cabs(mode[i / width]);
  return DBL_EPSILON * vector_length(s, s->load);
}

double modes_round_off(const Modes *modes) {
  double worst = 0, largest = 0;
  for (int k = 0; k < modes->count; k++) {
    worst = fmax(worst, noise_of_mode(modes, k));
    largest = fmax(largest, cabs(modes->values[k]));
  }
  return largest > 0 ? worst / largest : 0;
}

/* A matrix with a gauge is stiffened by more than its round-off, so only the random errors count there. */
double modes_measured_round_off(const Modes *modes, const Form *pencil, const RdaEigenSearch *search) {
  const System *s = modes->system;
  if (system_has_gauge(s)) return system_is_periodic(s) || search->curvature ? 0 : modes_round_off(modes);

  const Complex shift = __builtin_complex(search->problem.shift, search->shift_im);
  LinearKernels *action = NULL;
  double worst = 0;
  for (int k = 0; s->is_linear && k < modes->count; k++) {
    const Complex step = modes->values[k] - shift, mass = mode_product(modes, k, search->problem.mass, true),
                  bend = search->curvature ? step * mode_product(modes, k, search->curvature, true) : 0;
    const double noise = noise_of_mode(modes, k) / cabs(mass + 2 * bend);
    if (!(noise > WORTH_MEASURING * cabs(modes->values[k]))) continue;

    if (!action) action = lower_action(s, pencil);
    const Complex miss = (mode_action(modes, k, action) - step * (mass + bend)) / (mass + 2 * bend);
    const double error = fmin(cabs(miss), MOST_EXCESS * noise), truth = cabs(modes->values[k] + miss);
    if (truth > ZERO_EIGENVALUE * cabs(miss) + DIGITS_OF_SHIFT * cabs(shift)) worst = fmax(worst, error / truth);
  }
  return worst;
}
