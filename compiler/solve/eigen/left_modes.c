/* The same search is made with the adjoints of the matrices, and its modes are paired by their eigenvalues. */
#include "solve/eigen/modes.h"

#include "estimate/adjoint.h"

#include <cblas.h>
#include <complex.h>
#include <math.h>

static const double SAME_VALUE = 1e-6; /* of the distance from the shift */

static RdaMatrix *adjoint_matrix(const System *s, const Form *form) {
  const int count = s->equation->count;
  const Bilinear plain = system_lower(s, form, count);
  return assemble_mass(s, (Bilinear[]){lower_adjoint(&s->model->lowerer, &plain, system_unknowns(s, count))});
}

static Modes room_like(const Modes *modes) {
  Arena *scratch = modes->system->model->scratch;
  Modes room = *modes;
  room.values = NEW(scratch, Complex, modes->count);
  room.vectors = NEW(scratch, Complex, modes->count * mode_length(modes));
  return room;
}

/* The conjugate of the matrix times `left`, times `right`. */
static Complex pairing(const Modes *modes, const RdaMatrix *matrix, const Complex *left, const Complex *right) {
  const System *s = modes->system;
  const int width = system_width(s);
  Complex sum = 0;
  for (int part = 0; part < 2 / width; part++) {
    cblas_dcopy((int)s->size, (const double *)left + part, 2 / width, s->solution, 1);
    rda_matrix_multiply(matrix, s->solution, s->load);
    for (int64_t i = 0; i < mode_length(modes); i++)
      sum += conj((part ? I : 1) * system_number(s, s->load, i * width)) * right[i];
  }
  return sum;
}

/* A real problem has the conjugate of each mode too, and the search may have given that one. */
static void turn_towards(const Modes *found, int k, Complex value) {
  if (system_is_complex(found->system) || cimag(found->values[k]) * cimag(value) >= 0) return;
  found->values[k] = conj(found->values[k]);
  for (int64_t i = 0; i < mode_length(found); i++) mode_vector(found, k)[i] = conj(mode_vector(found, k)[i]);
}

/* Of a multiple eigenvalue, it is the mixture of those found that meets the mode best. */
static bool find_partner(const Modes *found, const RdaEigenSearch *search, Complex value, const Complex *right,
                         Complex *left) {
  const Complex wanted = conj(value), step = value - found->shift;
  double nearest = INFINITY, square = 0;
  for (int k = 0; k < found->count; k++) {
    turn_towards(found, k, wanted);
    nearest = fmin(nearest, cabs(found->values[k] - wanted));
  }

  const int length = (int)mode_length(found);
  for (int k = 0; k < found->count; k++) {
    if (cabs(found->values[k] - wanted) > nearest + SAME_VALUE * cabs(step)) continue;
    Complex share = pairing(found, search->problem.mass, mode_vector(found, k), right);
    if (search->curvature) share += 2 * step * pairing(found, search->curvature, mode_vector(found, k), right);
    cblas_zaxpy(length, &share, mode_vector(found, k), 1, left, 1);
    square += creal(share * conj(share));
  }
  if (square > 0) cblas_zdscal(length, 1 / square, left, 1);
  return square > 0;
}

const Modes *left_modes(const Modes *modes, Searcher *searcher, RdaEigenSearch search, const Form *mass,
                        const Form *curvature) {
  const System *s = modes->system;
  Model *m = s->model;
  if (s->form.jacobian.symmetric || s->form.jacobian.hermitian) return NULL;

  set_lambda(m, modes->shift);
  System adjoint = *s;
  adjoint.solver = NULL;
  adjoint.auxiliary = (Auxiliary){0};
  factorise_adjoint(&adjoint);
  search.problem.shifted = adjoint.matrix;
  search.problem.solver = adjoint.solver;
  search.problem.mass = adjoint_matrix(s, mass);
  search.problem.count = modes->count;
  search.curvature = curvature ? adjoint_matrix(s, curvature) : NULL;
  search.shift_im *= -1;
  search.target_im *= -1;
  search.watch = NULL;

  Modes found = room_like(modes), *left = NEW(m->scratch, Modes, 1);
  RdaModes answer = {.values = (double *)found.values, .vectors = (double *)found.vectors};
  RdaError error = {0};
  model_must(m, searcher(&search, &answer, &error), &error);
  found.count = answer.count;
  *left = room_like(modes);
  left->values = modes->values;
  for (int k = 0; k < modes->count; k++)
    if (!find_partner(&found, &search, modes->values[k], mode_vector(modes, k), mode_vector(left, k)))
      fail(m->context, s->equation->at, "the error of mode %d cannot be estimated, as it has no adjoint", k);

  arena_release(m->scratch, search.problem.mass);
  arena_release(m->scratch, search.curvature);
  system_discard(&adjoint);
  return left;
}
