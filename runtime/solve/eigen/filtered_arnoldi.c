/* Static modes are as many as the gradients, and if the loss varies no projection takes them out. ARPACK picks by value
 * alone, and would have to find them all before any mode beyond. But they lie close together, so a Krylov space spends
 * few vectors on them. One is grown here without restarts, and its Ritz pairs are picked by their vectors. */
#include "solve/eigen/filtered_arnoldi.h"

#include <cblas.h>
#include <complex.h>
#include <float.h>

enum { FIRST_STEPS = 20, STEPS_PER_EFFORT = 80, STEPS_PER_PAIR = 12 };
enum { VECTORS_PER_STEP = 8 };           /* of a matrix's size, with those of the Ritz pairs and spare room */
static const double GROWTH = 1.25;       /* of the Krylov space, between two looks at its pairs */
static const double STATIC_SHARE = 1e-2; /* of the term in lambda^2, that K has at most in a static mode */
static const double AT_REST = 1e-3;     /* of the shift. High orders have such round-off that they move zero this far */
static const double AIMED_AT = 0.5;     /* of its size: a value so near to the target is wanted, whatever its mode */
static const double ROUND_OFF = 1e3;    /* a term in K below so many times its round-off is none */
static const double TOLERANCE = 1e-11;  /* of a pair's residual */
static const double LEAST_STEP = 1e-13; /* an image with less outside the Krylov space has closed it */

/* The vector x of a pair, as two that real arithmetic can work on: the parts of x in a real problem, and x and -ix in a
 * complex one. In both, a factor p + iq turns them into p re - q im and q re + p im. */
typedef struct {
  double *re, *im;
} Parts;

static double complex shift_of(const Arnoldi *a) {
  return __builtin_complex(a->request->problem.shift, a->request->shift_im);
}

static double complex value_of(const Pairs *pairs, int index) {
  return __builtin_complex(pairs->values[index], pairs->imaginary[index]);
}

static void take_parts(const Arnoldi *a, const Pairs *pairs, int index, Parts x) {
  const double *own = pairs->vectors + (size_t)index * a->rows, side = pairs->imaginary[index];
  for (int i = 0; i < a->rows; i++) {
    x.re[i] = !a->is_complex && side > 0 ? own[i - a->rows] : own[i];
    x.im[i] = a->is_complex ? (i % 2 ? -own[i - 1] : own[i + 1]) : side < 0 ? own[i + a->rows] : side > 0 ? -own[i] : 0;
  }
}

/* conj(x) . matrix x, and twice that in a complex problem. */
static double complex energy_in(const Arnoldi *a, const RdaMatrix *matrix, Parts x) {
  rda_matrix_multiply(matrix, x.re, a->load);
  const double complex of_re =
      __builtin_complex(cblas_ddot(a->rows, x.re, 1, a->load, 1), -cblas_ddot(a->rows, x.im, 1, a->load, 1));
  if (a->is_complex) return 2 * of_re;
  rda_matrix_multiply(matrix, x.im, a->load);
  return of_re + __builtin_complex(cblas_ddot(a->rows, x.im, 1, a->load, 1), cblas_ddot(a->rows, x.re, 1, a->load, 1));
}

/* The entries of K for a basis function that is a gradient are nothing but the round-off of its neighbours'. So x is
 * first spread over those. It is used up. */
static double round_off_of_stiffness(const Arnoldi *a, Parts x) {
  const RdaEigenSearch *r = a->request;
  double *sizes = x.re, *weights = x.im;
  for (int i = 0; i < a->rows; i++) sizes[i] = hypot(x.re[i], x.im[i]);
  for (int i = 0; i < a->rows; i++) a->load[i] = 1;
  matrix_multiply(r->curvature, true, a->load, weights);
  matrix_multiply(r->curvature, true, sizes, a->load);
  for (int i = 0; i < a->rows; i++)
    if (weights[i] > 0) sizes[i] = fmax(sizes[i], a->load[i] / weights[i]);

  matrix_multiply(r->problem.shifted, true, sizes, a->load);
  return DBL_EPSILON * cblas_ddot(a->rows, sizes, 1, a->load, 1);
}

bool mode_is_static(const Arnoldi *a, const Pairs *pairs, int index) {
  const RdaEigenSearch *r = a->request;
  const Parts x = {a->once, a->twice};
  const double complex value = value_of(pairs, index);
  if (cabs(value - __builtin_complex(r->problem.target, r->target_im)) < AIMED_AT * cabs(value)) return false;

  take_parts(a, pairs, index, x);
  const double complex shift = shift_of(a), inertia = energy_in(a, r->curvature, x),
                       stiffness = energy_in(a, r->problem.shifted, x) + shift * energy_in(a, r->problem.mass, x) -
                                   shift * shift * inertia;
  return cabs(stiffness) <= STATIC_SHARE * cabs(value * value * inertia) ||
         cabs(stiffness) <= AT_REST * AT_REST * cabs(shift * shift * inertia) ||
         cabs(stiffness) <= ROUND_OFF * round_off_of_stiffness(a, x);
}

/* With the second half that the iterated operator gives it, and a length of 1. */
static void take_whole_vector(const Arnoldi *a, const Pairs *pairs, int index, Parts z) {
  const double complex factor = (value_of(pairs, index) - shift_of(a)) / a->scale;
  take_parts(a, pairs, index, z);
  for (int i = 0; i < a->rows; i++) {
    z.re[a->rows + i] = creal(factor) * z.re[i] - cimag(factor) * z.im[i];
    z.im[a->rows + i] = cimag(factor) * z.re[i] + creal(factor) * z.im[i];
  }
  const double length = hypot(cblas_dnrm2(a->size, z.re, 1), cblas_dnrm2(a->size, z.im, 1));
  cblas_dscal(a->size, 1 / length, z.re, 1);
  cblas_dscal(a->size, 1 / length, z.im, 1);
}

/* ---- The Krylov space ---- */

/* The space follows the first `kept` vectors of the basis. The last vector is not yet a part of it, unless it is
 * closed: that one is the direction of all residuals. */
typedef struct {
  Arnoldi *arnoldi;
  int kept, sought; /* the second counts the modes that are kept too */
  bool is_closed;
  Parts spare;

  Pairs pairs;
  int *converged, converged_count; /* of the nearest pairs that are not static */
  double open_gain;                /* of the nearest of those that has not converged; 0 if there is none */
} Krylov;

static double gain_of(const Krylov *k, int index) {
  return 1 / cabs(value_of(&k->pairs, index) - shift_of(k->arnoldi));
}

static bool add_direction(Arnoldi *a, double *vector, RdaError *error) {
  const double length = cblas_dnrm2(a->size, vector, 1);
  if (length == 0) return true;
  cblas_dscal(a->size, 1 / length, vector, 1);
  return arnoldi_extend(a, vector, LEAST_STEP, error);
}

/* From an image, as that is zero in the rows that are fixed. */
static bool start(Krylov *k, RdaError *error) {
  Arnoldi *a = k->arnoldi;
  for (int i = 0; i < a->size; i++) k->spare.re[i] = noise_at((uint64_t)a->count * a->size + i);
  if (!arnoldi_invert(a, k->spare.re, k->spare.im, error) || !arnoldi_invert(a, k->spare.im, k->spare.re, error) ||
      !add_direction(a, k->spare.re, error))
    return false;
  k->is_closed = a->count == k->kept;
  return true;
}

static bool grow(Krylov *k, int steps, RdaError *error) {
  Arnoldi *a = k->arnoldi;
  if (!memory_check(sizeof(double) * (double)a->rows * VECTORS_PER_STEP * steps,
                    "the search for eigenvalues beyond the fields without curl", "ask for fewer", error))
    return false;
  while (!k->is_closed && a->count < k->kept + steps) {
    const int before = a->count;
    memcpy(k->spare.re, a->images.items + (size_t)(before - 1) * a->size, (size_t)a->size * sizeof(double));
    if (!add_direction(a, k->spare.re, error)) return false;
    k->is_closed = a->count == before;
  }
  return true;
}

/* Only the image of the space's last vector leaves it. */
static bool has_converged(const Krylov *k, int index) {
  const Arnoldi *a = k->arnoldi;
  if (k->is_closed) return true;
  const ptrdiff_t count = k->pairs.count, last = index * count + count - 1;
  const double *weights = k->pairs.weights, side = k->pairs.imaginary[index];
  const double weight = a->is_complex ? hypot(weights[2 * last], weights[2 * last + 1])
                        : side == 0   ? fabs(weights[last])
                                      : hypot(weights[last], weights[side < 0 ? last + count : last - count]),
               outside =
                   cblas_ddot(a->size, a->basis.items + count * a->size, 1, a->images.items + (count - 1) * a->size, 1);
  return weight * fabs(outside) < TOLERANCE * gain_of(k, index);
}

/* -1 after the last that is finite. */
static int take_nearest(const Krylov *k, bool *is_taken) {
  int nearest = -1;
  for (int i = 0; i < k->pairs.count; i++)
    if (!is_taken[i] && gain_of(k, i) > (nearest < 0 ? 0 : gain_of(k, nearest))) nearest = i;
  if (nearest >= 0) is_taken[nearest] = true;
  return nearest;
}

static bool review_pairs(Krylov *k, Pool *pool, RdaError *error) {
  const Arnoldi *a = k->arnoldi;
  const Subspace space = {a->count - !k->is_closed, a->size, a->basis.items, a->loads.items, a->images.items};
  k->converged_count = 0;
  k->open_gain = 0;
  if (space.count == 0) return true;
  bool *is_taken = TAKE(pool, bool, space.count);
  if (!is_taken) return FAIL_MEMORY(error);
  if (!ritz_pairs(a->request, &space, pool, &k->pairs, error)) return false;

  for (int i; k->converged_count < k->sought && (i = take_nearest(k, is_taken)) >= 0;) {
    if (mode_is_static(a, &k->pairs, i)) continue;
    if (!has_converged(k, i)) {
      k->open_gain = gain_of(k, i);
      break;
    }
    k->converged[k->converged_count++] = i;
  }
  return true;
}

/* They take the place of the Krylov space. */
static bool keep_converged(const Krylov *k, double *largest, RdaError *error) {
  Arnoldi *a = k->arnoldi;
  arnoldi_truncate(a, k->kept);
  *largest = k->open_gain;
  for (int i = 0; i < k->converged_count; i++) {
    const int before = a->count;
    take_whole_vector(a, &k->pairs, k->converged[i], k->spare);
    if (!arnoldi_extend(a, k->spare.re, LEAST_NOVELTY, error) || !arnoldi_extend(a, k->spare.im, LEAST_NOVELTY, error))
      return false;
    if (a->count > before) *largest = fmax(*largest, gain_of(k, k->converged[i]));
  }
  if (*largest == 0 && !k->is_closed) *largest = INFINITY; /* nothing is known of what is left */
  return true;
}

bool filtered_arnoldi_run(Arnoldi *a, int wanted, int effort, Pool *pool, double *largest, RdaError *error) {
  Krylov k = {.arnoldi = a,
              .kept = a->count,
              .sought = a->found + wanted,
              .spare = {TAKE(pool, double, a->size), TAKE(pool, double, a->size)},
              .converged = TAKE(pool, int, a->found + wanted)};
  if (pool->failed) return FAIL_MEMORY(error);

  const int most_steps = (effort + 1) * (STEPS_PER_EFFORT + STEPS_PER_PAIR * wanted);
  Pool pairs_pool = {0};
  bool ok = start(&k, error);
  for (int steps = FIRST_STEPS; ok; steps = imin(most_steps, (int)(GROWTH * steps))) {
    pool_free(&pairs_pool);
    ok = grow(&k, steps, error) && review_pairs(&k, &pairs_pool, error);
    if (k.converged_count == k.sought || k.is_closed || steps == most_steps) break;
  }
  ok = ok && keep_converged(&k, largest, error);
  pool_free(&pairs_pool);
  return ok;
}
