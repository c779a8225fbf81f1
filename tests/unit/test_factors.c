/* The supernodal factorisation, against solutions that are chosen beforehand. */
#include "unit.h"

#include "solve/direct/factors.h"
#include "solve/direct/ordering.h"
#include "solve/direct/supernodal.h"

#include <complex.h>
#include <omp.h>

/* Leaves of all sizes, each tied to scattered rows of a trunk that is several panels wide. */
enum { LEAVES = 24, LEAF_ROWS = LEAVES * (LEAVES + 1) / 2, TRUNK_ROWS = 620, SIZE = LEAF_ROWS + TRUNK_ROWS };

static int leaf_of(int row) { return row < LEAF_ROWS ? (int)((sqrt(8.0 * row + 1) - 1) / 2) : LEAVES; }

static bool is_tied(int i, int j) {
  const int low = imin(i, j), high = imax(i, j);
  return leaf_of(low) == leaf_of(high) || (high >= LEAF_ROWS && mix_bits(SIZE * leaf_of(low) + high) % 3 == 0);
}

/* Symmetric noise, of a spectral radius below 60, about a diagonal that may be complex. */
static Rows noisy_matrix(double complex diagonal, Pool *pool) {
  Rows m = {SIZE, TAKE(pool, int64_t, SIZE + 1), TAKE(pool, int64_t, SIZE * SIZE), TAKE(pool, double, 2 * SIZE * SIZE),
            cimag(diagonal) != 0};
  assert_false(pool->failed);
  int64_t k = 0;
  for (int i = 0; i < SIZE; m.start[++i] = k)
    for (int j = 0; j < SIZE; j++) {
      if (!is_tied(i, j)) continue;
      const uint64_t seed = 2 * ((uint64_t)SIZE * imin(i, j) + imax(i, j));
      m.values[rows_width(&m) * k] = i == j ? creal(diagonal) : noise_at(seed);
      if (m.is_complex) m.values[2 * k + 1] = i == j ? cimag(diagonal) : noise_at(seed + 1);
      m.columns[k++] = j;
    }
  return m;
}

static double complex entry_of(const Rows *m, const double *values, int64_t k) {
  return m->is_complex ? values[2 * k] + I * values[2 * k + 1] : values[k];
}

static void multiply(const Rows *m, const double *x, double *product) {
  for (int64_t i = 0; i < SIZE; i++) {
    double complex sum = 0;
    for (int64_t k = m->start[i]; k < m->start[i + 1]; k++)
      sum += entry_of(m, m->values, k) * entry_of(m, x, m->columns[k]);
    product[rows_width(m) * i] = creal(sum);
    if (m->is_complex) product[2 * i + 1] = cimag(sum);
  }
}

/* The trunk is turned round, so that the order is not the identity. */
static void fill_order(int64_t order[SIZE]) {
  for (int i = 0; i < SIZE; i++) order[i] = i < LEAF_ROWS ? i : SIZE - 1 - (i - LEAF_ROWS);
}

static RdaStatus solve_on(int threads, const Rows *m, const double *load, double *solution) {
  omp_set_num_threads(threads);
  int64_t order[SIZE];
  fill_order(order);
  Pool pool = {0};
  Rows lower;
  assert_true(permuted_triangle_of_rows(m, order, &pool, &lower));
  Supernodal *factor = supernodal_create(&lower);
  assert_non_null(factor);

  RdaError error = {0};
  if (supernodal_factorise(factor, &lower, 1e4, &error)) assert_true(supernodal_solve(factor, order, load, solution));
  supernodal_free(factor);
  pool_free(&pool);
  return error.status;
}

static void check_solution(double complex diagonal) {
  Pool pool = {0};
  const Rows m = noisy_matrix(diagonal, &pool);
  const int count = rows_width(&m) * SIZE;
  double chosen[2 * SIZE], load[2 * SIZE], alone[2 * SIZE], together[2 * SIZE];
  for (int i = 0; i < count; i++) chosen[i] = cos(i);
  multiply(&m, chosen, load);

  assert_int_equal(solve_on(1, &m, load, alone), RDA_OK);
  for (int i = 0; i < count; i++) assert_close(alone[i], chosen[i], 1e-12);
  for (int threads = 2; threads <= 5; threads += 3) {
    assert_int_equal(solve_on(threads, &m, load, together), RDA_OK);
    assert_memory_equal(alone, together, (size_t)count * sizeof *alone);
  }
  pool_free(&pool);
}

static void a_definite_matrix_is_solved_alike_on_any_threads(void **state) {
  (void)state;
  check_solution(60);
}

static void so_is_a_complex_symmetric_one(void **state) {
  (void)state;
  check_solution(-5 + 60 * I);
}

/* With this diagonal the leaves are definite, so threads are waiting in the trunk when it fails. */
static void an_indefinite_matrix_ends_all_threads(void **state) {
  (void)state;
  Pool pool = {0};
  const Rows m = noisy_matrix(20, &pool);
  double load[SIZE] = {0}, solution[SIZE];
  for (int threads = 1; threads <= 5; threads += 2)
    assert_int_equal(solve_on(threads, &m, load, solution), RDA_INDEFINITE);
  pool_free(&pool);
}

static void a_tiny_complex_pivot_is_refused(void **state) {
  (void)state;
  Pool pool = {0};
  int64_t order[SIZE];
  fill_order(order);
  const Rows m = noisy_matrix(1e-9 * I, &pool);
  Factors *factors = complex_symmetric_factors(order);
  RdaError error = {0};
  assert_false(factors->factorise(factors, &m, factors->sparse_pivot, &error));
  assert_int_equal(error.status, RDA_SINGULAR);
  factors->destroy(factors);
  pool_free(&pool);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_definite_matrix_is_solved_alike_on_any_threads),
                                     cmocka_unit_test(so_is_a_complex_symmetric_one),
                                     cmocka_unit_test(an_indefinite_matrix_ends_all_threads),
                                     cmocka_unit_test(a_tiny_complex_pivot_is_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
