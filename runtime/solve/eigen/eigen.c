/* Shift and invert with ARPACK. One Arnoldi run may miss a copy of a multiple eigenvalue, so runs are repeated on what
 * is left until a run finds nothing as near as the pairs in hand. */
#include "solve/eigen/ritz.h"
#include "solve/eigen/solenoidal.h"

#include <arpack.h>
#include <cblas.h>
#include <float.h>
#undef I

enum { DENSE_SIZE = 120 }; /* up to so many unknowns, the whole space is taken as the subspace */
enum { MAX_ROUNDS = 12, MAX_RESTARTS = 300 };
enum { LEAST_WANTED = 3 };                  /* in a run, so that it can hold a complex pair and one more */
enum { SPARE_WIDTH = 8, LEAST_WIDTH = 24 }; /* an Arnoldi basis has twice the wanted vectors, and these to spare */
enum { VECTORS_PER_PAIR = 9, FIXED_VECTORS = 60 }; /* the memory of a search */

/* Of an Arnoldi run. The projection afterwards about squares the error of a symmetric problem's values. */
static const double ARNOLDI_TOLERANCE = 1e-9;
static const double OPERATOR_SIZE = 1e3; /* ARPACK's test is absolute for small values, so they are scaled up to this */
static const double LEAST_NOVELTY = 1e-3; /* a unit vector with less than this outside the basis is in it already */
static const double GAIN_SLACK = 1e-7;    /* above a run's error, so that a tie with the last pair ends the search */
static const double COMPLEX_SHARE = 1e-6; /* of the distance from the shift; a smaller imaginary part is round-off */
/* Against the distance from the base to the shift. */
static const double BASE_WIDTH = 1e-4;   /* a value this near to the base is the base itself */
static const double BASE_CLEARANCE = 10; /* none is sought so many times nearer to it, as the gain vanishes there */
/* Where gradients are projected out, a value is the base if it is within so many times its round-off. */
static const double BASE_ROUND_OFF = 100;
static const double QUOTIENT_SLACK = 1e-3; /* and it must agree so well with the Rayleigh quotient of its vector */

typedef struct {
  const RdaEigenProblem *problem;
  const Solenoidal *solenoidal;     /* NULL, or what keeps the search free of gradients */
  int64_t kernel_first, kernel_end; /* with these rows of a load cleared, its solution is M-orthogonal to the kernel */
  int size, count;
  RealList basis, loads, images; /* `count` vectors each, as in a Subspace */
  double *load, *once, *twice;
} Search;

typedef struct {
  double distance, value;
  int index;
} Choice;

/* y = (A - shift M)^-1 M x. The load stays in the search. */
static bool invert(Search *s, const double *x, double *y, RdaError *error) {
  rda_matrix_multiply(s->problem->mass, x, s->load);
  memset(s->load + s->kernel_first, 0, (size_t)(s->kernel_end - s->kernel_first) * sizeof *s->load);
  return rda_solver_solve(s->problem->solver, s->load, y, &(int){0}, error) &&
         (!s->solenoidal || solenoidal_project(s->solenoidal, y, error));
}

/* The modulus that the iterated operator gives an eigenvalue. To skip the base it is made to vanish there. */
static double gain(const RdaEigenProblem *p, double value) {
  return fabs((p->skip_base ? (value - p->base) / (value - p->shift) : 1) / (value - p->shift));
}

/* Takes the basis out of x; twice, as once leaves the round-off of what was large. */
static void deflate(const Search *s, double *x) {
  for (size_t i = 0; i < 2 * (size_t)s->count; i++) {
    const double *q = s->basis.items + i % s->count * s->size;
    cblas_daxpy(s->size, -cblas_ddot(s->size, q, 1, x, 1), q, 1, x, 1);
  }
}

/* The operator that ARPACK iterates. */
static bool apply(Search *s, const double *x, double *y, RdaError *error) {
  const RdaEigenProblem *p = s->problem;
  if (!invert(s, x, y, error) || (p->skip_base && !invert(s, y, s->twice, error))) return false;
  if (p->skip_base) cblas_daxpy(s->size, p->shift - p->base, s->twice, 1, y, 1);
  deflate(s, y);
  return true;
}

static bool extend_basis(Search *s, double *vector, RdaError *error) {
  deflate(s, vector);
  const double norm = cblas_dnrm2(s->size, vector, 1);
  if (norm < LEAST_NOVELTY) return true;
  cblas_dscal(s->size, 1 / norm, vector, 1);
  if (!invert(s, vector, s->once, error)) return false;

  reals_push(&s->basis, vector, (size_t)s->size);
  reals_push(&s->loads, s->load, (size_t)s->size);
  reals_push(&s->images, s->once, (size_t)s->size);
  s->count++;
  return !(s->basis.failed || s->loads.failed || s->images.failed) || FAIL_MEMORY(error);
}

/* Adds `wanted` Schur vectors to the basis. `largest` bounds the gain of all that was outside it before. */
static bool run_arnoldi(Search *s, int wanted, Pool *pool, double *largest, RdaError *error) {
  enum { EXACT_SHIFTS = 0, RESTARTS = 2, BLOCK_SIZE = 3, CONVERGED = 4, MODE = 6 }; /* places in ARPACK's settings */
  const int n = s->size, width = imin(n - s->count, imax(2 * wanted + SPARE_WIDTH, LEAST_WIDTH)),
            room = 3 * width * (width + 2);
  double *residual = TAKE(pool, double, n), *v = TAKE(pool, double, (size_t)n *width),
         *exchange = TAKE(pool, double, 3 * (size_t)n), *work = TAKE(pool, double, room + 5 * width);
  int *select = TAKE(pool, int, width), request = 0, info = 1,
      settings[11] = {[EXACT_SHIFTS] = 1, [RESTARTS] = MAX_RESTARTS, [BLOCK_SIZE] = 1, [MODE] = 1}, places[14];
  if (pool->failed) return FAIL_MEMORY(error);

  for (int i = 0; i < n; i++) exchange[i] = noise_at((uint64_t)s->count * n + i);
  if (!apply(s, exchange, residual, error)) return false;
  const double scale = OPERATOR_SIZE * cblas_dnrm2(n, exchange, 1) / cblas_dnrm2(n, residual, 1);
  *largest = 0;
  if (!isfinite(scale)) return true;

  for (;;) {
    dnaupd_c(&request, "I", n, "LM", wanted, ARNOLDI_TOLERANCE, residual, width, v, n, settings, places, exchange, work,
             room, &info);
    if (request != 1 && request != -1) break;
    if (!apply(s, exchange + places[0] - 1, exchange + places[1] - 1, error)) return false;
    cblas_dscal(n, scale, exchange + places[1] - 1, 1);
  }

  double *real = work + room, *imaginary = real + width;
  if (info >= 0 && settings[CONVERGED] > 0)
    dneupd_c(1, "P", select, real, imaginary, v, n, 0, 0, imaginary + width, "I", n, "LM", wanted, ARNOLDI_TOLERANCE,
             residual, width, v, n, settings, places, exchange, work, room, &info);
  if (info < 0 || settings[CONVERGED] <= 0)
    return FAIL(
        error, RDA_NOT_CONVERGED,
        "the eigenvalues did not converge (ARPACK status %d); they may be too close together, so try another 'near'",
        info);

  for (int i = 0; i < imin(settings[CONVERGED], width); i++) {
    *largest = fmax(*largest, hypot(real[i], imaginary[i]) / scale);
    if (!extend_basis(s, v + (size_t)i * n, error)) return false;
  }
  return true;
}

static bool take_everything(Search *s, RdaError *error) {
  for (int i = 0; i < s->size; i++) {
    for (int k = 0; k < s->size; k++) s->twice[k] = k == i;
    if (s->solenoidal && !solenoidal_project(s->solenoidal, s->twice, error)) return false;
    if (!extend_basis(s, s->twice, error)) return false;
  }
  return true;
}

static int by_distance(const void *a, const void *b) {
  const Choice *x = a, *y = b;
  return x->distance != y->distance ? (x->distance > y->distance) - (x->distance < y->distance) : x->index - y->index;
}

/* The vector has a unit mass. */
static bool is_base(const Search *s, double value, const double *vector) {
  const RdaEigenProblem *p = s->problem;
  if (!s->solenoidal) return p->skip_base && fabs(value - p->base) < BASE_WIDTH * fabs(p->shift - p->base);

  for (int i = 0; i < s->size; i++) s->twice[i] = fabs(vector[i]);
  matrix_multiply(p->shifted, true, s->twice, s->once);
  return fabs(value - p->base) < BASE_ROUND_OFF * DBL_EPSILON * cblas_ddot(s->size, s->twice, 1, s->once, 1);
}

/* Leaves the nearest first, and returns how many there are to choose from. */
static int rank_pairs(const Search *s, const Pairs *pairs, Choice *choices) {
  const RdaEigenProblem *p = s->problem;
  int count = 0;
  for (int i = 0; i < pairs->count; i++)
    if (isfinite(pairs->values[i]) && !is_base(s, pairs->values[i], pairs->vectors + (size_t)i * s->size))
      choices[count++] = (Choice){hypot(pairs->values[i] - p->target, pairs->imaginary[i]), pairs->values[i], i};
  qsort(choices, (size_t)count, sizeof *choices, by_distance);
  return count;
}

/* The least gain of any eigenvalue within `radius` of the target. */
static double least_gain(const RdaEigenProblem *p, double radius) {
  const double above = gain(p, p->target + radius);
  if (p->skip_base)
    return p->shift < p->base
               ? above
               : fmin(above, gain(p, fmax(p->target - radius, p->base + (p->shift - p->base) / BASE_CLEARANCE)));
  return fmin(above, gain(p, p->target - radius));
}

/* A matrix that is nearly singular on gradients can leave more of them than the projection takes out. */
static bool check_quotient(const Search *s, double value, const double *vector, RdaError *error) {
  rda_matrix_multiply(s->problem->shifted, vector, s->once);
  rda_matrix_multiply(s->problem->mass, vector, s->twice);
  const double quotient = cblas_ddot(s->size, vector, 1, s->once, 1) / cblas_ddot(s->size, vector, 1, s->twice, 1);
  return fabs(s->problem->shift + quotient - value) <= QUOTIENT_SLACK * fmax(fabs(quotient), fabs(value)) ||
         FAIL(error, RDA_NOT_CONVERGED,
              "round-off hides the modes among the gradients; take a lower order or a coarser mesh");
}

/* Puts the nearest pairs in rising order, each with its largest entry positive. */
static bool deliver(const Search *s, const Pairs *pairs, Choice *choices, double *values, double *vectors,
                    RdaError *error) {
  for (int i = 0; i < s->problem->count; i++) choices[i].distance = choices[i].value;
  qsort(choices, (size_t)s->problem->count, sizeof *choices, by_distance);

  for (size_t i = 0; i < (size_t)s->problem->count; i++) {
    const double *vector = pairs->vectors + (size_t)choices[i].index * s->size,
                 imaginary = fabs(pairs->imaginary[choices[i].index]);
    values[i] = choices[i].value;
    if (imaginary > COMPLEX_SHARE * fabs(values[i] - s->problem->shift))
      return FAIL(error, RDA_INVALID, "the eigenvalues %.8g +/- %.8gi are complex, and only real ones are supported",
                  values[i], imaginary);
    if (s->solenoidal && !check_quotient(s, values[i], vector, error)) return false;

    const double sign = copysign(1, vector[cblas_idamax(s->size, vector, 1)]);
    for (int k = 0; k < s->size; k++) vectors[i * s->size + k] = sign * vector[k];
  }
  return true;
}

static bool search(Search *s, double *values, double *vectors, Pool *round_pool, RdaError *error) {
  const RdaEigenProblem *p = s->problem;
  int found = 0;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    const int wanted = imax(LEAST_WANTED, (p->count - found + 1) * (round < 2 ? 1 : round));
    const bool all = s->size <= DENSE_SIZE || s->count + 2 * wanted + SPARE_WIDTH > s->size;
    double largest = 0;
    Pairs pairs;
    pool_free(round_pool);
    if (!(all ? take_everything(s, error) : run_arnoldi(s, wanted + round * round / 2, round_pool, &largest, error)))
      return false;
    if (s->count == 0) return FAIL(error, RDA_INVALID, "the problem has no eigenvalues");

    const Subspace subspace = {s->count, s->basis.items, s->loads.items, s->images.items};
    if (!ritz_pairs(p, &subspace, round_pool, &pairs, error)) return false;
    Choice *choices = TAKE(round_pool, Choice, pairs.count);
    if (!choices) return FAIL_MEMORY(error);
    found = rank_pairs(s, &pairs, choices);

    if (found >= p->count && largest <= (1 + GAIN_SLACK) * least_gain(p, choices[p->count - 1].distance))
      return deliver(s, &pairs, choices, values, vectors, error);
    if (largest == 0) return FAIL(error, RDA_INVALID, "this mesh and space hold only %d such eigenvalues", found);
  }
  return FAIL(error, RDA_NOT_CONVERGED,
              "only %d of the %d eigenvalues could be made sure of; refine the mesh or ask for fewer",
              imin(found, p->count - 1), p->count);
}

/* The search holds only its problem and what to leave out. */
static bool solve(Search s, double *values, double *vectors, RdaError *error) {
  const RdaEigenProblem *problem = s.problem;
  const int64_t size = problem->shifted->info.size;
  if (problem->count < 1 || problem->count > size)
    return FAIL(error, RDA_INVALID, "a problem of %lld unknowns cannot have %d eigenvalues", (long long)size,
                problem->count);
  if (!memory_check(sizeof(double) * (double)size * ((double)VECTORS_PER_PAIR * problem->count + FIXED_VECTORS),
                    "the search for eigenvalues", "ask for fewer", error))
    return false;

  Pool pool = {0}, round_pool = {0};
  s.size = (int)size;
  s.load = TAKE(&pool, double, size);
  s.once = TAKE(&pool, double, size);
  s.twice = TAKE(&pool, double, size);
  const bool ok = (!pool.failed || FAIL_MEMORY(error)) && search(&s, values, vectors, &round_pool, error);

  free(s.basis.items);
  free(s.loads.items);
  free(s.images.items);
  pool_free(&round_pool);
  pool_free(&pool);
  return ok;
}

bool rda_eigen_solve(const RdaEigenProblem *problem, double *values, double *vectors, RdaError *error) {
  return solve((Search){.problem = problem}, values, vectors, error);
}

bool rda_eigen_solve_beside(const RdaEigenProblem *problem, int64_t first, int64_t end, double *values, double *vectors,
                            RdaError *error) {
  if (first < 0 || first > end || end > problem->shifted->info.size)
    return FAIL(error, RDA_INVALID, "the matrix has no rows from %lld to before %lld", (long long)first,
                (long long)end);
  return solve((Search){.problem = problem, .kernel_first = first, .kernel_end = end}, values, vectors, error);
}

bool rda_eigen_solve_solenoidal(const RdaEigenProblem *problem, RdaSolver *potential, double *values, double *vectors,
                                RdaError *error) {
  Pool pool = {0};
  Solenoidal solenoidal;
  const bool ok = solenoidal_init(&solenoidal, problem->mass, potential, &pool, error) &&
                  solve((Search){.problem = problem, .solenoidal = &solenoidal}, values, vectors, error);
  pool_free(&pool);
  return ok;
}
