/* A mode has a unit mass. Where lambda has a square there is no one mass, and it has a unit norm in L2. */
#include "solve/eigen/modes.h"

#include <complex.h>
#include <math.h>

#include "model/periodic.h"

static const double COMPLEX_SHARE = 1e-6;    /* of the distance from the shift; a smaller imaginary part is round-off */
static const double DOUBTFUL_SHARE = 0.5;    /* of an eigenvalue, that does not come from the cells */
static const double NEGLIGIBLE_SHARE = 1e-3; /* of the lowest eigenvalue's scale */
/* The same two with periodic sides, where the lowest bands come down to zero, and a small error is a large share. */
static const double DOUBTFUL_OF_A_BAND = 0.02, NEGLIGIBLE_OF_A_BAND = 1e-6;

static Complex shift_of(const RdaEigenSearch *search) {
  return __builtin_complex(search->problem.shift, search->shift_im);
}

/* A real problem that is solved in complex numbers gives its real eigenvalues a trace of an imaginary part. */
static void make_real_if_nearly(const Modes *modes, int mode, const RdaEigenSearch *search) {
  Complex *value = &modes->values[mode], *vector = mode_vector(modes, mode);
  if (fabs(cimag(*value)) > COMPLEX_SHARE * cabs(*value - shift_of(search))) return;
  *value = creal(*value);
  for (int64_t i = 0; i < mode_length(modes); i++) vector[i] = creal(vector[i]);
  const double mass = cabs(mode_product(modes, mode, search->problem.mass, true));
  if (mass > 0) mode_scale(modes, mode, 1 / sqrt(mass));
}

/* Minus the derivative of the pencil. */
static Complex slope_at(const Modes *modes, int mode, const RdaEigenSearch *search, bool conjugates) {
  const Complex slope = mode_product(modes, mode, search->problem.mass, conjugates);
  return search->curvature ? slope + 2 * (modes->values[mode] - shift_of(search)) *
                                         mode_product(modes, mode, search->curvature, conjugates)
                           : slope;
}

/* The left eigenvector of a symmetric problem is the mode, unless that is a mixture of several that cancel. Any other
 * problem has its conjugate for one, as far as the gauge is like the mass. */
static void remove_gauge(const Modes *modes, int mode, const RdaEigenSearch *search) {
  static const double CANCELS = 0.1;
  const bool is_real = cimag(modes->values[mode]) == 0;
  const Complex conjugated = slope_at(modes, mode, search, true),
                plain = modes->system->form.jacobian.symmetric && !is_real ? slope_at(modes, mode, search, false) : 0;
  const bool conjugates = cabs(plain) <= CANCELS * cabs(conjugated);
  const Complex change = mode_product(modes, mode, NULL, conjugates) / (conjugates ? conjugated : plain);
  if (isfinite(cabs(change))) modes->values[mode] -= is_real ? creal(change) : change;
}

/* As the script will measure it. */
static Expr *square_to_normalise(const Discrete *d, bool is_quadratic) {
  Algebra *a = &d->ev->algebra;
  Expr *sum = expr_constant(a, 0);
  for (int f = 0; f < (is_quadratic ? d->target_count : 1); f++)
    sum = expr_add(a, sum, value_square(a, (Value[]){unknown_value(a, d->targets[f], LEAF_FIELD)}));
  return is_quadratic ? sum : expr_multiply(a, expr_call(a, FN_ABS, d->equation.scheme->problem->density, NULL), sum);
}

void modes_polish(const Modes *modes, const RdaEigenSearch *search) {
  const System *s = modes->system;
  for (int k = 0; k < modes->count; k++) {
    if (system_is_complex(s) && !s->equation->unknowns[0]->is_complex) make_real_if_nearly(modes, k, search);
    if (system_has_gauge(s)) remove_gauge(modes, k, search);
    if (system_has_gauge(s) || search->curvature)
      mode_scale(modes, k,
                 1 / sqrt(mode_square_integral(modes, k, square_to_normalise(s->discrete, search->curvature))));
  }
  modes_sort(modes);
}

const double *modes_inertias(const Modes *modes, const RdaEigenSearch *search) {
  double *inertias = NEW(modes->system->model->scratch, double, modes->count);
  for (int k = 0; k < modes->count; k++) {
    const double slope = search->curvature ? cabs(slope_at(modes, k, search, true)) : 1;
    inertias[k] = slope > 0 ? slope : 1;
  }
  return inertias;
}

/* A test function has the inverse of the phases, which the conjugate of a mode has only if their size is 1. */
static Expr *test_weight(const System *s) {
  Algebra *a = s->model->algebra;
  return phases_of(s->model, s->equation->unknowns[0]) ? expr_power(a, envelope_of_phases(s->model), -2)
                                                       : expr_constant(a, 1);
}

/* The operator's cell term, with that power of lambda, between the mode and its weighted conjugate. */
static Complex cell_energy(const Modes *modes, int mode, int power) {
  Model *m = modes->system->model;
  Algebra *a = m->algebra;
  const Scheme *scheme = modes->system->equation->scheme;
  Expr *energy = lambda_coefficient(a, scheme->expansion.cell, power);
  for (int f = 0; f < scheme->problem->fields.count; f++) {
    const Value conjugate = value_conjugate(a, &scheme->problem->unknowns[f]);
    energy = expr_substitute(a, energy, LEAF_TEST, scheme->problem->fields.fields[f],
                             value_scale(a, test_weight(modes->system), &conjugate).items);
  }
  return mode_square_integral(modes, mode, expr_re(a, energy)) +
         (expr_is_complex(energy) ? I * mode_square_integral(modes, mode, expr_im(a, energy)) : 0);
}

/* A true mode owes its eigenvalue to the operator's cell term, and a false one to the face terms or to the gauge. */
static bool seems_false(const Modes *modes, int mode, Complex of_gradients) {
  const bool is_band = system_is_periodic(modes->system);
  const double doubtful = is_band ? DOUBTFUL_OF_A_BAND : DOUBTFUL_SHARE,
               negligible = is_band ? NEGLIGIBLE_OF_A_BAND : NEGLIGIBLE_SHARE;
  const Discrete *d = modes->system->discrete;
  const Complex value = modes->values[mode], energy = cell_energy(modes, mode, 0);
  if (d->equation.scheme->problem->is_quadratic) {
    const Complex linear = value * cell_energy(modes, mode, 1), square = value * value * cell_energy(modes, mode, 2);
    return cabs(energy + linear + square) >
           doubtful * fmax(cabs(linear), cabs(square)) + negligible * d->scales.stiffness;
  }
  Algebra *a = &d->ev->algebra;
  Expr *density = d->equation.scheme->problem->density, *weight = test_weight(modes->system),
       *square = expr_multiply(a, weight, value_square(a, d->equation.scheme->problem->unknowns));
  const Complex mass = !expr_is_complex(density) && expr_is(weight, 1)
                           ? copysign(1, d->scales.density)
                           : mode_square_integral(modes, mode, expr_multiply(a, expr_re(a, density), square)) +
                                 I * mode_square_integral(modes, mode, expr_multiply(a, expr_im(a, density), square));
  return cabs(energy - value * mass) >
         doubtful * cabs(value - of_gradients) + negligible * d->scales.stiffness / fabs(d->scales.density);
}

static void warn_of_false_mode(const Modes *modes, int k, const char *why) {
  Context *c = modes->system->model->context;
  warn(c, WARN_FALSE_MODE, modes->system->equation->at, "the eigenvalue %s may be false: %s",
       complex_text(c, modes->values[k], 6), why);
}

void warn_of_false_modes(const Modes *modes, Complex of_gradients) {
  const System *s = modes->system;
  Context *c = s->model->context;
  if (s->discrete->gradients.meet_a_robin_face) return; /* a Robin condition has its share too */
  for (int k = 0; k < modes->count; k++) {
    if (!seems_false(modes, k, of_gradients)) continue;
    warn_of_false_mode(modes, k,
                       format(c,
                              "the mesh does not resolve mode %d, and the same goes for those after it; refine the "
                              "mesh or raise the order%s",
                              k, system_is_periodic(s) ? ". For bands near a phase of 1, use edge" : ""));
    return;
  }
}

/* Round-off in the matrix can pass a gradient off as a slow mode, but not to the form itself. */
void warn_of_modes_at_rest(const Modes *modes, const Form *pencil, const RdaEigenSearch *search) {
  static const double SLOW = 0.3, NO_CURL = 1e-3; /* of the shift; of the terms in lambda */
  const System *s = modes->system;
  Context *c = s->model->context;
  LinearKernels *curls = NULL;
  for (int k = 0; k < modes->count; k++) {
    const Complex value = modes->values[k], target = __builtin_complex(search->problem.target, search->target_im);
    if (cabs(value) > SLOW * cabs(shift_of(search)) || cabs(value - target) < cabs(value) / 2) continue;
    if (!curls) curls = system_lower_load(s, (Form[]){form_without(s->model->algebra, pencil, &LAMBDA)});
    const Complex inertia = mode_product(modes, k, search->curvature, true),
                  loss = mode_product(modes, k, search->problem.mass, true) - 2 * shift_of(search) * inertia;
    if (cabs(mode_action(modes, k, curls)) > NO_CURL * fmax(cabs(value * value * inertia), cabs(value * loss)))
      continue;
    warn_of_false_mode(modes, k,
                       format(c,
                              "mode %d has no curl, and that is the round-off of 0; take a lower order or a coarser "
                              "mesh to have such fields left out",
                              k));
    return;
  }
}

void modes_settle_signs(const Modes *modes) {
  const System *s = modes->system;
  Algebra *a = s->model->algebra;
  const Value u = unknown_value(a, s->discrete->targets[0], LEAF_FIELD);
  Expr *lean = expr_constant(a, 0);
  for (int i = 0; i < u.size; i++)
    lean = expr_add(a, lean,
                    TERM(s->discrete->ev, "_lean", value_scalar(a, u.items[i]), value_number(a, i),
                         value_number(a, s->model->info.diameter)));
  for (int k = 0; k < modes->count; k++) {
    const Complex sum = mode_linear_integral(modes, k, lean);
    if (sum != 0) mode_scale(modes, k, conj(sum) / cabs(sum));
  }
}
