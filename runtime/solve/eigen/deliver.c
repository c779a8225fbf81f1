/* A mode gets a unit mass where it has any, and its largest entry is made positive. */
#include "solve/eigen/deliver.h"

#include <cblas.h>
#include <complex.h>

static const double COMPLEX_SHARE = 1e-6;  /* of the distance from the shift; a smaller imaginary part is round-off */
static const double SAME_PART = 1e-8;      /* of that distance: real parts that differ by less are in no order */
static const double QUOTIENT_SLACK = 1e-3; /* a value must agree so well with the Rayleigh quotient of its vector */

static int entry_count(const Arnoldi *a) { return a->rows / (a->is_complex ? 2 : 1); }

static double complex shift_of(const Arnoldi *a) {
  return __builtin_complex(a->request->problem.shift, a->request->shift_im);
}

/* conj(y) . matrix x */
static double complex product_in(const Arnoldi *a, const RdaMatrix *matrix, const double complex *y,
                                 const double complex *x) {
  double complex sum = 0;
  if (a->is_complex) {
    rda_matrix_multiply(matrix, (const double *)x, a->once);
    cblas_zdotc_sub(entry_count(a), y, 1, a->once, 1, &sum);
    return sum;
  }
  for (int part = 0; part < 2; part++) {
    cblas_dcopy(a->rows, (const double *)x + part, 2, a->twice, 1);
    if (cblas_dasum(a->rows, a->twice, 1) == 0) continue;
    rda_matrix_multiply(matrix, a->twice, a->once);
    for (int i = 0; i < a->rows; i++) sum += conj(y[i]) * a->once[i] * (part ? I : 1);
  }
  return sum;
}

static bool is_hermitian(const Arnoldi *a) {
  const RdaEigenProblem *p = &a->request->problem;
  return a->is_complex && !a->request->curvature && p->shifted->symmetry & p->mass->symmetry & RDA_HERMITIAN;
}

/* The values of a real or Hermitian problem are real, or come in conjugate pairs. */
static void drop_round_off(const Arnoldi *a, Choice *choice) {
  if ((!a->is_complex || is_hermitian(a)) &&
      fabs(choice->imaginary) <= COMPLEX_SHARE * fabs(choice->value - a->request->problem.shift))
    choice->imaginary = 0;
}

static bool comes_before(const Arnoldi *a, const Choice *x, const Choice *y) {
  const bool is_tie =
      fabs(x->value - y->value) <= SAME_PART * cabs(__builtin_complex(x->value, x->imaginary) - shift_of(a));
  return is_tie && x->imaginary != y->imaginary ? x->imaginary < y->imaginary : x->value < y->value;
}

static void sort_choices(const Arnoldi *a, Choice *choices, int count) {
  for (int i = 0; i < count; i++) {
    Choice next = choices[i];
    drop_round_off(a, &next);
    int place = i;
    for (; place > 0 && comes_before(a, &next, &choices[place - 1]); place--) choices[place] = choices[place - 1];
    choices[place] = next;
  }
}

static void take_vector(const Arnoldi *a, const Pairs *pairs, const Choice *choice, double complex *vector) {
  const double *own = pairs->vectors + (size_t)choice->index * a->rows;
  if (a->is_complex) memcpy(vector, own, (size_t)a->rows * sizeof *own);
  for (int i = 0; !a->is_complex && i < a->rows; i++)
    vector[i] = choice->imaginary < 0   ? __builtin_complex(own[i], own[i + a->rows])
                : choice->imaginary > 0 ? __builtin_complex(own[i - a->rows], -own[i])
                                        : own[i];
}

/* The copies of a multiple eigenvalue come in any mixture. */
static void orthogonalise(const Arnoldi *a, const Choice *choices, int mode, double complex *vectors) {
  const int n = entry_count(a);
  double complex *own = vectors + (size_t)mode * n;
  for (int k = mode - 1; k >= 0; k--) {
    if (fabs(choices[k].value - choices[mode].value) >
        COMPLEX_SHARE * fabs(choices[mode].value - a->request->problem.shift))
      break;
    const double complex *other = vectors + (size_t)k * n, share = -product_in(a, a->request->problem.mass, other, own);
    if (creal(product_in(a, a->request->problem.mass, other, other)) > 0) cblas_zaxpy(n, &share, other, 1, own, 1);
  }
}

static void normalise(const Arnoldi *a, const Pairs *pairs, double complex *vector) {
  const int n = entry_count(a);
  const double mass = pairs->are_orthonormal ? 1 : cabs(product_in(a, a->request->problem.mass, vector, vector));
  const double complex largest = vector[cblas_izamax(n, vector, 1)],
                       factor = conj(largest) / cabs(largest) / (mass > 0 ? sqrt(mass) : 1);
  cblas_zscal(n, &factor, vector, 1);
}

/* A matrix that is nearly singular on gradients can leave more of them than the projection takes out. */
static bool check_quotient(const Arnoldi *a, double complex value, const double complex *vector, RdaError *error) {
  const RdaEigenProblem *p = &a->request->problem;
  const double complex quotient = product_in(a, p->shifted, vector, vector) / product_in(a, p->mass, vector, vector);
  return cabs(shift_of(a) + quotient - value) <= QUOTIENT_SLACK * fmax(cabs(quotient), cabs(value)) ||
         FAIL(error, RDA_NOT_CONVERGED,
              "round-off hides the modes among the gradients; take a lower order or a coarser mesh");
}

bool deliver_modes(const Arnoldi *a, const Pairs *pairs, Choice *choices, RdaModes *modes, RdaError *error) {
  double complex *values = (double complex *)modes->values, *vectors = (double complex *)modes->vectors;
  sort_choices(a, choices, modes->count);
  for (int i = 0; i < modes->count; i++) {
    double complex *vector = vectors + (size_t)i * entry_count(a);
    values[i] = __builtin_complex(choices[i].value, choices[i].imaginary);
    take_vector(a, pairs, &choices[i], vector);
    if (is_hermitian(a) && choices[i].imaginary == 0) orthogonalise(a, choices, i, vectors);
    normalise(a, pairs, vector);
    if (a->solenoidal && !a->request->curvature && !check_quotient(a, values[i], vector, error)) return false;
  }
  return true;
}
