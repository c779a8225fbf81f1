/* With G the gradient and M the mass, x loses G p, where G'MG p = G'M x. */
#include "solve/eigen/solenoidal.h"

bool solenoidal_init(Solenoidal *s, const RdaMatrix *mass, RdaSolver *potential, Pool *pool, RdaError *error) {
  const RdaMatrix *scalar = potential->matrix;
  if (mass->layout.count > 1 || mass->constraint_count || scalar->is_complex != mass->is_complex ||
      scalar->info.size != (int64_t)space_dof_count(scalar->layout.spaces[0]) * mass->layout.components[0])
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

/* Images take no part: their rows of the mass are empty, and they stay zero. */
bool solenoidal_project(const Solenoidal *s, double *x, RdaError *error) {
  const RdaMatrix *scalar = s->potential->matrix;
  const RdaConstraintMap potential = matrix_constraint_map(scalar, 0);
  const ptrdiff_t width = potential.width;
  rda_matrix_multiply(s->mass, x, s->weighted);
  memset(s->load, 0, (size_t)scalar->info.size * sizeof *s->load);
  for (ptrdiff_t i = 0; i < s->gradient.count * width; i++)
    for (int end = 0; end < 2; end++) {
      const int dof = s->gradient.ends[i / width][end];
      if (dof >= 0) s->load[dof * width + i % width] += end ? s->weighted[i] : -s->weighted[i];
    }
  rda_constraints_restrict(&potential, s->load);
  for (int64_t i = 0; scalar->fixed && i < scalar->info.size; i++) s->load[i] = scalar->fixed[i] ? 0 : s->load[i];
  if (!rda_solver_solve(s->potential, s->load, s->solution, &(int){0}, error)) return false;

  rda_constraints_expand(&potential, s->solution);
  for (ptrdiff_t i = 0; i < s->gradient.count * width; i++)
    for (int end = 0; end < 2; end++) {
      const int dof = s->gradient.ends[i / width][end];
      if (dof >= 0) x[i] -= (end ? 1 : -1) * s->solution[dof * width + i % width];
    }
  rda_constraints_contract((RdaConstraintMap[]){matrix_constraint_map(s->mass, 0)}, x);
  return true;
}
