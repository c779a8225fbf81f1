/* How much rounding errors in the matrix change a solution. */
#include "mesh/quadrature.h"
#include "solve/backend.h"

#include <float.h>

static const double SUSPICIOUS_SHARE = 1e-3;

/* Measures vectors by the fields that they stand for: the high coefficients of a whole cell may be large and mean
 * little. */
typedef struct {
  const RdaMatrix *matrix;
  Quadrature q;
  double *table;
  RdaError *error;
  bool failed;
} Gauge;

static int gauge_degree(const Basis *basis) { return imin(2 * basis->order, 8); }

static double whole_cell_square(Gauge *g, const RdaSpace *space, int c, const double *x, ptrdiff_t components) {
  const Basis *basis = &space->basis;
  quadrature_on_cell(&g->q, &space->mesh->cells[c], gauge_degree(basis));
  basis_tabulate(basis, (Frame[]){cell_frame(basis, &space->mesh->cells[c])}, g->q.x, NULL, g->q.padded, g->table);
  double square = 0;
  for (int i = 0; i < g->q.count; i++)
    for (int a = 0; a < components; a++) {
      double value = 0;
      for (int k = 0; k < basis->count; k++)
        value += basis->factorial[k] * x[k * components + a] * g->table[k * g->q.padded + i];
      square += fabs(g->q.weight[i]) * value * value;
    }
  return square;
}

static double field_norm(Gauge *g, const double *x) {
  const RdaMatrix *matrix = g->matrix;
  RdaSplitNorms split = {0};
  if (matrix->potential) g->failed |= !rda_matrix_split_norms(matrix, x, &split, g->error);
  double square = split.value.size * split.value.size;
  for (int f = matrix->potential > 0; f < (matrix->potential ? matrix->potential : matrix->layout.count); f++)
    for (int c = 0; c < matrix->mesh->cell_count; c++) {
      const RdaSpace *space = matrix->layout.spaces[f];
      const int components = matrix->layout.components[f];
      const double *own = x + matrix->offsets[f] + (int64_t)space->first_node[c] * components;
      if (space->info.whole[c] != 0) square += whole_cell_square(g, space, c, own, components);
      else
        for (int a = 0; a < components; a++) square += matrix->mesh->cells[c].measure * own[a] * own[a];
    }
  return sqrt(square);
}

static double relative_change(Gauge *g, const double *x, const double *change) {
  const double moved = field_norm(g, change);
  return moved > 0 ? moved / field_norm(g, x) : 0;
}

/* Solves for the effect of errors of one rounding in each entry of the matrix, acting on x: random, or aligned with it.
 */
static bool perturb(RdaSolver *solver, const double *x, bool aligned, double *work, double *change, RdaError *error) {
  const int64_t size = solver->matrix->info.size;
  for (int64_t i = 0; i < size; i++) change[i] = fabs(x[i]);
  matrix_multiply(solver->matrix, true, change, work);
  for (int64_t i = 0; i < size; i++) work[i] *= DBL_EPSILON * (aligned ? copysign(1, x[i]) : noise_at((uint64_t)i));
  int iterations;
  return rda_solver_solve(solver, work, change, &iterations, error);
}

bool rda_solver_noise(RdaSolver *solver, const double *solution, double *share, RdaError *error) {
  const RdaMatrix *matrix = solver->matrix;
  const size_t size = (size_t)matrix->info.size;
  *share = 0;
  if (solver->backend->iterative) return true;
  Pool pool = {0};
  double *noise = TAKE(&pool, double, size), *work = TAKE(&pool, double, size), *again = TAKE(&pool, double, size);
  Gauge g = {.matrix = matrix, .error = error};
  const Basis *widest = &matrix->layout.spaces[0]->basis;
  for (int f = 1; f < matrix->layout.count; f++)
    if (matrix->layout.spaces[f]->basis.count > widest->count) widest = &matrix->layout.spaces[f]->basis;
  if (quadrature_init(&g.q, matrix->mesh, gauge_degree(widest), 1, &pool))
    g.table = TAKE(&pool, double, (size_t)(widest->count + 3) * g.q.capacity);
  bool ok = (!pool.failed || FAIL_MEMORY(error)) && perturb(solver, solution, false, work, noise, error);
  /* The noise of a singular matrix is a null vector: errors that all act the same way can change it entirely. */
  *share = ok ? relative_change(&g, solution, noise) : 0;
  if (ok && *share > SUSPICIOUS_SHARE)
    ok = perturb(solver, noise, true, work, again, error) &&
         (relative_change(&g, noise, again) < 1 || FAIL_SINGULAR(error));
  pool_free(&pool);
  return ok && !g.failed;
}
