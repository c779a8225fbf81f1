/* Shift and invert (Ericsson and Ruhe, 1980): (A - s M)^-1 M has the eigenvalues 1/(lambda - s). One Arnoldi run may
 * miss a copy of a multiple eigenvalue, so runs are repeated on what is left until a run finds nothing as near as the
 * pairs in hand. */
#include "solve/eigen/deliver.h"
#include "solve/eigen/filtered_arnoldi.h"

#include <cblas.h>
#include <float.h>

enum { DENSE_SIZE = 120 }; /* up to so many unknowns, the whole space is taken as the subspace */
enum { MAX_ROUNDS = 20 };
enum { LEAST_WANTED = 3 };                         /* in a run, so that it can hold a complex pair and one more */
enum { VECTORS_PER_PAIR = 9, FIXED_VECTORS = 60 }; /* the memory of a search */

static const double GAIN_SLACK = 1e-7; /* above a run's error, so that a tie with the last pair ends the search */
/* Against the distance from the base to the shift. */
static const double BASE_WIDTH = 1e-4;   /* a value this near to the base is the base itself */
static const double BASE_CLEARANCE = 10; /* none is sought so many times nearer to it, as the gain vanishes there */
/* Where gradients are projected out, a value is the base if it is within so many times its round-off. */
static const double BASE_ROUND_OFF = 100;

/* The modulus that the iterated operator gives a real eigenvalue, where it skips the base. */
static double gain_beside_base(const RdaEigenProblem *p, double value) {
  return fabs((value - p->base) / (value - p->shift) / (value - p->shift));
}

/* The least modulus that it gives any eigenvalue within `radius` of the target. */
static double least_gain(const RdaEigenSearch *search, double radius) {
  const RdaEigenProblem *p = &search->problem;
  if (!p->skip_base) return 1 / (radius + hypot(p->target - p->shift, search->target_im - search->shift_im));
  const double above = gain_beside_base(p, p->target + radius);
  if (p->shift < p->base) return above;
  return fmin(above, gain_beside_base(p, fmax(p->target - radius, p->base + (p->shift - p->base) / BASE_CLEARANCE)));
}

/* Of two conjugates, the one above the axis comes first. */
static int by_distance(const void *a, const void *b) {
  const Choice *x = a, *y = b;
  if (x->distance != y->distance) return x->distance > y->distance ? 1 : -1;
  return x->imaginary != y->imaginary ? (x->imaginary < y->imaginary ? 1 : -1) : x->index - y->index;
}

static bool is_base(const Arnoldi *a, const Pairs *pairs, int index) {
  const RdaEigenProblem *p = &a->request->problem;
  const double *vector = pairs->vectors + (size_t)index * a->rows,
               distance = hypot(pairs->values[index] - p->base, pairs->imaginary[index]);
  if (a->skips_static && mode_is_static(a, pairs, index)) return true;
  if (!a->solenoidal) return p->skip_base && distance < BASE_WIDTH * fabs(p->shift - p->base);

  const RdaMatrix *mass = a->request->curvature ? a->request->curvature : p->mass;
  if (!pairs->are_orthonormal) rda_matrix_multiply(mass, vector, a->once);
  const double size = pairs->are_orthonormal ? 1 : fabs(cblas_ddot(a->rows, vector, 1, a->once, 1));
  for (int i = 0; i < a->rows; i++) a->twice[i] = fabs(vector[i]);
  matrix_multiply(p->shifted, true, a->twice, a->once);
  return size > 0 && size * pow(distance, a->request->curvature ? 2 : 1) <
                         BASE_ROUND_OFF * DBL_EPSILON * cblas_ddot(a->rows, a->twice, 1, a->once, 1);
}

/* Leaves the nearest first, and returns how many there are to choose from. */
static int rank_pairs(const Arnoldi *a, const Pairs *pairs, Choice *choices) {
  int count = 0;
  for (int i = 0; i < pairs->count; i++) {
    const double re = pairs->values[i], im = pairs->imaginary[i];
    if (isfinite(re) && !is_base(a, pairs, i))
      choices[count++] = (Choice){hypot(re - a->request->problem.target, im - a->request->target_im), re, im, i};
  }
  qsort(choices, (size_t)count, sizeof *choices, by_distance);
  return count;
}

/* What one round has come to. Its pool owns it. */
typedef struct {
  Pairs pairs;
  Choice *choices;
  int found;
  double largest; /* bounds the gain of what was outside the basis before it */
} Round;

static bool is_sure_of(const Arnoldi *a, const Round *r, int count) {
  return r->found >= count && r->largest <= (1 + GAIN_SLACK) * least_gain(a->request, r->choices[count - 1].distance);
}

static bool take_round(Arnoldi *a, int wanted, int effort, Pool *pool, Round *r, RdaError *error) {
  const int dimension = arnoldi_dimension(a);
  const bool takes_all = dimension <= DENSE_SIZE || a->count + arnoldi_width(wanted, 0) > dimension;
  const bool filters = a->skips_static && (effort > 0 || a->found < a->count); /* ARPACK is stuck, or has met them */
  pool_free(pool);
  *r = (Round){0};
  if (!(takes_all ? arnoldi_take_everything(a, error)
                  : (filters ? filtered_arnoldi_run : arnoldi_run)(a, wanted, effort, pool, &r->largest, error)))
    return false;
  if (a->count == 0) return r->largest > 0 || FAIL(error, RDA_INVALID, "the problem has no eigenvalues");

  const Subspace subspace = {a->count, a->size, a->basis.items, a->loads.items, a->images.items};
  if (!ritz_pairs(a->request, &subspace, pool, &r->pairs, error)) return false;
  r->choices = TAKE(pool, Choice, r->pairs.count);
  if (!r->choices) return FAIL_MEMORY(error);
  a->found = r->found = rank_pairs(a, &r->pairs, r->choices);
  return true;
}

static bool search(Arnoldi *a, RdaModes *modes, Pool *pool, RdaError *error) {
  const int count = a->request->problem.count;
  Round r = {0};
  for (int round = 0, effort = 0, gains = 0; round < MAX_ROUNDS && effort <= MOST_EFFORT; round++) {
    const int before = a->count,
              wanted = imax(LEAST_WANTED, (count - r.found + 1) * imax(1, gains)) + gains * gains / 2;
    if (!take_round(a, wanted, effort, pool, &r, error)) return false;
    if (is_sure_of(a, &r, count)) break;
    if (r.largest == 0) return FAIL(error, RDA_INVALID, "this mesh and space hold only %d such eigenvalues", r.found);
    effort += a->count == before;
    gains += a->count - before >= wanted;
  }

  modes->count = imin(count, r.found);
  if (!modes->count)
    return FAIL(error, RDA_NOT_CONVERGED,
                "no eigenvalue has converged; they may be too close together, so try another 'near'");
  modes->is_sure = is_sure_of(a, &r, modes->count);
  return deliver_modes(a, &r.pairs, r.choices, modes, error);
}

static bool check_request(const RdaEigenSearch *request, RdaError *error) {
  const RdaEigenProblem *p = &request->problem;
  const bool is_complex = p->shifted->is_complex;
  const int64_t rows = p->shifted->info.size, size = rows * (request->curvature ? 2 : 1),
                unknowns = rows / (is_complex ? 2 : 1);
  if (request->kernel_first < 0 || request->kernel_first > request->kernel_end || request->kernel_end > rows)
    return FAIL(error, RDA_INVALID, "the matrix has no rows from %lld to before %lld", (long long)request->kernel_first,
                (long long)request->kernel_end);
  if (p->mass->is_complex != is_complex || (request->curvature && request->curvature->is_complex != is_complex) ||
      (is_complex ? !p->shifted->is_analytic : request->shift_im != 0))
    return FAIL(error, RDA_INVALID, "the matrices and the shift must be all real, or complex without a conjugate");
  if (p->skip_base && (request->curvature || request->target_im != 0))
    return FAIL(error, RDA_INVALID, "a kernel can be skipped only near a real target, and where lambda has no square");
  if (p->count < 1 || p->count > size / (is_complex ? 2 : 1))
    return FAIL(error, RDA_INVALID, "a problem of %lld unknowns cannot have %d eigenvalues", (long long)unknowns,
                p->count);
  return memory_check(sizeof(double) * (double)size * ((double)VECTORS_PER_PAIR * p->count + FIXED_VECTORS),
                      "the search for eigenvalues", "ask for fewer", error);
}

static bool find_modes(const RdaEigenSearch *request, bool skips_static, RdaModes *modes, RdaError *error) {
  Pool pool = {0}, round_pool = {0};
  Solenoidal solenoidal;
  Arnoldi a = {0};
  const RdaMatrix *mass = request->curvature ? request->curvature : request->problem.mass;
  bool ok = check_request(request, error) &&
            (!request->potential || solenoidal_init(&solenoidal, mass, request->potential, &pool, error)) &&
            arnoldi_init(&a, request, request->potential ? &solenoidal : NULL, &pool, error);
  a.skips_static = skips_static;
  ok = ok && search(&a, modes, &round_pool, error);
  arnoldi_free(&a);
  pool_free(&round_pool);
  pool_free(&pool);
  return ok;
}

bool rda_eigen_search(const RdaEigenSearch *request, RdaModes *modes, RdaError *error) {
  return find_modes(request, false, modes, error);
}

bool rda_eigen_search_dynamic(const RdaEigenSearch *request, RdaModes *modes, RdaError *error) {
  if (!request->curvature)
    return FAIL(error, RDA_INVALID, "static modes can be left out only where lambda has a square");
  return find_modes(request, true, modes, error);
}

/* ---- Real eigenvalues alone ---- */
