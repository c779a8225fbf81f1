/* With G the gradient and M the mass, x loses G p, where G'MG p = G'M x. */
#include "solve/eigen/solenoidal.h"

bool solenoidal_init(Solenoidal *s, const RdaMatrix *mass, RdaSolver *potential, Pool *pool, RdaError *error) {
  const RdaMatrix *scalar = potential->matrix;
  if (mass->layout.count > 1 || mass->constraint_count ||
      scalar->info.size != space_node_count(scalar->layout.spaces[0]))
    return FAIL(error, RDA_INVALID, "gradients can be left out only of a single unknown without constraints");

  *s = (Solenoidal){mass,
                    potential,
                    {0},
                    TAKE(pool, double, mass->info.size),
                    TAKE(pool, double, scalar->info.size),
                    TAKE(pool, double, scalar->info.size)};
  return (!pool->failed || FAIL_MEMORY(error)) &&
         space_gradient(mass->layout.spaces[0], scalar->layout.spaces[0], pool, &s->gradient, error);
}

bool solenoidal_project(const Solenoidal *s, double *x, RdaError *error) {
  const RdaMatrix *scalar = s->potential->matrix;
  rda_matrix_multiply(s->mass, x, s->weighted);
  memset(s->load, 0, (size_t)scalar->info.size * sizeof *s->load);
  for (int i = 0; i < s->gradient.count; i++)
    for (int end = 0; end < 2; end++) {
      const int node = s->gradient.ends[i][end];
      if (node >= 0 && !(scalar->fixed && scalar->fixed[node])) s->load[node] += end ? s->weighted[i] : -s->weighted[i];
    }
  if (!rda_solver_solve(s->potential, s->load, s->solution, &(int){0}, error)) return false;

  for (int i = 0; i < s->gradient.count; i++)
    for (int end = 0; end < 2; end++) {
      const int node = s->gradient.ends[i][end];
      if (node >= 0) x[i] -= end ? s->solution[node] : -s->solution[node];
    }
  return true;
}
