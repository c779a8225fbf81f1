/* Multigrid for a split unknown. It works on a guide, a matrix in w alone that is stiff against gradients, and
 * preconditions conjugate gradients on the true one. */
#include "driver/splitting.h"
#include "driver/system.h"

#include <cblas.h>

enum { LEAST_CELLS = 3000 }; /* of a solid, from where this is sooner done than a factorisation */

bool guided_applies(const System *s) {
  return s->equation.splitting && equation_target_count(&s->equation) == 1 && s->loads && s->form.jacobian.symmetric &&
         !s->equation.constraints.count;
}

bool guided_pays(const Run *run, const System *s) {
  const RdaSpaceInfo space = rda_space_info(s->layout.spaces[0]);
  const Scales *scales = &s->equation.splitting->scales;
  const bool may_resonate = scales->mass_opposes && scales->most_mass > scales->stiffness;
  return s->linear && !s->many_solves && !may_resonate && !s->equation.splitting->rim.has_inclusions &&
         run->info.dim == 3 && run->info.cell_count > LEAST_CELLS && space.whole_count <= space.node_count / 1000;
}

/* A smooth field without divergence nearly solves a firm guide, which converges in a fraction of the steps. This guess
 * decides only where the iteration on the true matrix starts. */
static bool suits_firm_guide(Run *run, const System *s) {
  const Splitting *splitting = s->equation.splitting;
  if (!s->linear || run->statement->kind != TREE_SOLVE || !splitting->all_level || splitting->split.has_rim ||
      splitting->scales.mass_opposes || !split_is_solenoidal(&run->ev, &splitting->split))
    return false;
  return count_corners(run, NULL, NULL, (double[3]){0}) == 0;
}

static bool build_guide(Run *run, System *s, RdaError *error) {
  if (!s->guide_form.count) {
    run_stage(run, STAGE_COMPILE);
    s->guide_is_firm = suits_firm_guide(run, s);
    const Form guide = split_guide(&run->ev, &s->equation.splitting->split, s->guide_is_firm);
    s->guide_form = bilinear_create(run, s, 1, (Form[]){equation_close(run, &s->equation, guide)});
  }
  s->guide_matrix = bilinear_assemble(run, s, &s->guide_form, false);
  run_stage(run, STAGE_SOLVE);
  s->guide = s->guide_is_firm ? solver_create(run, s->guide_matrix, RDA_MULTIGRID, error)
                              : own_solver(run, rda_solver_create_guide(s->guide_matrix, run->session->cluster, error));
  return s->guide;
}

static bool solve(Run *run, System *s, RdaError *error) {
  const Scales *scales = &s->equation.splitting->scales;
  int first_steps = 0;
  if (!build_guide(run, s, error)) return false;
  RdaGuide guide = {.solver = s->guide,
                    .negated = scales->sign < 0,
                    .may_be_indefinite = scales->mass_opposes,
                    .is_light = run->statement->kind == TREE_SOLVE && scales->most_mass <= scales->stiffness};
  if (s->guide_is_firm) {
    double *start = NEW(&run->context, double, s->offsets[1]);
    system_load(run, s, NULL);
    cblas_dscal((int)s->offsets[1], scales->sign, s->load, 1);
    if (!rda_solver_solve(s->guide, s->load, start, &first_steps, error)) return false;
    guide.start = start;
  }

  /* The two matrices never need memory at once. */
  rda_matrix_clear(s->guide_matrix);
  system_assemble_matrix(run, s);
  s->solver = own_solver(run, rda_solver_create_split(s->matrix, &guide, run->session->cluster, error));
  if (!s->solver || !rda_solver_solve(s->solver, s->load, s->solution, &s->iterations, error)) return false;
  s->iterations += first_steps;
  return true;
}

RdaStatus guided_solve(Run *run, System *s, RdaError *error) {
  system_discard(run, s);
  *error = (RdaError){0};
  row_set(run, "solver", json_string("multigrid"));
  const bool has_inclusions = s->equation.splitting->rim.has_inclusions;
  if (has_inclusions)
    run_warn(
        run, run->statement->at,
        "multigrid finds the flux through a soft inclusion only slowly, and may stop short of it; check the result "
        "against a direct solver on a coarser mesh");
  run->variables[VARIABLE_GAUGE] = !s->linear || has_inclusions; /* else conjugate gradients need none */
  if (solve(run, s, error)) return RDA_OK;
  run->variables[VARIABLE_GAUGE] = 1;
  return error->status;
}
