/* The system may be real or complex, and a complex one may be that of real unknowns near a complex target. */
#include "solve/linear/mode_set.h"

#include <cblas.h>
#include <complex.h>
#include <math.h>
#include <string.h>

#include "model/measure.h"
#include "solve/linear/strategy.h"

static bool unknowns_are_complex(const Modes *modes) { return modes->system->equation->unknowns[0]->is_complex; }

bool mode_has_two_parts(const Modes *modes, int mode) {
  return !unknowns_are_complex(modes) && cimag(modes->values[mode]) != 0;
}

bool modes_have_two_parts(const Modes *modes) {
  for (int k = 0; k < modes->count; k++)
    if (mode_has_two_parts(modes, k)) return true;
  return false;
}

static Aspect last_part(const Modes *modes, int mode) {
  return mode_has_two_parts(modes, mode) ? ASPECT_IM : ASPECT_RE;
}

/* As a vector of the system. */
static const double *part_of_mode(const Modes *modes, int mode, Aspect part) {
  const double *pairs = (const double *)mode_vector(modes, mode);
  if (unknowns_are_complex(modes)) return pairs;
  cblas_dcopy((int)mode_length(modes), pairs + (part == ASPECT_IM), 2, modes->spare, system_width(modes->system));
  return modes->spare;
}

void set_lambda(Model *m, Complex value) {
  m->variables[VARIABLE_LAMBDA] = creal(value);
  m->variables[VARIABLE_LAMBDA_IM] = cimag(value);
}

void mode_take(const Modes *modes, int mode, Aspect part) {
  system_set(modes->system, part_of_mode(modes, mode, part));
  set_lambda(modes->system->model, modes->values[mode]);
}

void mode_keep(const Modes *modes, int mode, Aspect part, const int *slots, int stride) {
  const System *s = modes->system;
  const Discrete *d = s->discrete;
  mode_take(modes, mode, part);
  for (ptrdiff_t f = 0; f < d->target_count; f++) {
    const RdaField *field = model_field(s->model, d->targets[(int)f]->slot);
    rda_field_combine(model_field(s->model, slots[f * stride]), 1, field, 0, field);
    model_copy_dilation(s->model, d->targets[f]->slot, slots[f * stride]);
  }
}

static Complex integral_of(const Modes *modes, int mode, Expr *integrand, Complex factor_of_second) {
  Model *m = modes->system->model;
  Expr *integral = expr_integral(m->algebra, RDA_CELLS, integrand_on(m->algebra, RDA_CELLS, integrand));
  Complex sum = 0;
  for (Aspect part = ASPECT_RE; part <= last_part(modes, mode); part++) {
    mode_take(modes, mode, part);
    sum += (part == ASPECT_IM ? factor_of_second : 1) * measured_complex(m, integral);
  }
  return sum;
}

Complex mode_linear_integral(const Modes *modes, int mode, Expr *integrand) {
  return integral_of(modes, mode, integrand, I);
}

double mode_square_integral(const Modes *modes, int mode, Expr *integrand) {
  return creal(integral_of(modes, mode, integrand, 1));
}

/* The system's load holds a matrix times that part of the mode. */
static Complex product_with_load(const Modes *modes, int mode, Aspect part, bool conjugates) {
  const System *s = modes->system;
  const Complex *vector = mode_vector(modes, mode);
  Complex sum = 0;
  for (int64_t i = 0; i < mode_length(modes); i++)
    sum += (conjugates ? conj(vector[i]) : vector[i]) * system_number(s, s->load, i * system_width(s));
  return part == ASPECT_IM ? I * sum : sum;
}

Complex mode_product(const Modes *modes, int mode, const RdaMatrix *matrix, bool conjugates) {
  const System *s = modes->system;
  Complex sum = 0;
  for (Aspect part = ASPECT_RE; part <= last_part(modes, mode); part++) {
    if (matrix) rda_matrix_multiply(matrix, part_of_mode(modes, mode, part), s->load);
    else apply_regulariser(s, part_of_mode(modes, mode, part), s->load);
    sum += product_with_load(modes, mode, part, conjugates);
  }
  return sum;
}

Complex mode_action(const Modes *modes, int mode, LinearKernels *action) {
  const System *s = modes->system;
  Complex sum = 0;
  for (Aspect part = ASPECT_RE; part <= last_part(modes, mode); part++) {
    system_set_parts(s, part_of_mode(modes, mode, part));
    memset(s->load, 0, (size_t)s->size * sizeof *s->load);
    assemble_vector(s, action, s->load, NULL);
    sum += product_with_load(modes, mode, part, true);
  }
  return sum;
}

void mode_scale(const Modes *modes, int mode, Complex factor) {
  cblas_zscal((int)mode_length(modes), &factor, mode_vector(modes, mode), 1);
}

/* Of two conjugates the one below the axis comes first, whatever round-off does to their real parts. */
static bool comes_before(Complex x, Complex y) {
  static const double ROUND_OFF = 1e-6;
  return fabs(creal(x - y)) < ROUND_OFF * fabs(cimag(x - y)) ? cimag(x) < cimag(y) : creal(x) < creal(y);
}

void modes_sort(const Modes *modes) {
  for (int next = 1; next < modes->count; next++)
    for (int k = next; k > 0 && comes_before(modes->values[k], modes->values[k - 1]); k--) {
      cblas_zswap(1, modes->values + k, 1, modes->values + k - 1, 1);
      cblas_zswap((int)mode_length(modes), mode_vector(modes, k), 1, mode_vector(modes, k - 1), 1);
    }
}
