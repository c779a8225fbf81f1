/* The auxiliary operator is stiff against gradients, which the true one hardly feels, so multigrid can cope with it. */
#include "solve/linear/strategy.h"

#include "model/measure.h"
#include "model/owned.h"
#include "solve/linear/methods.h"

#include <cblas.h>

static bool build_auxiliary(System *s, RdaError *error) {
  Model *m = s->model;
  const Discrete *d = s->discrete;
  Auxiliary *g = &s->auxiliary;
  if (!g->form.count) {
    model_enter(m, STAGE_COMPILE);
    g->is_firm = s->is_linear && s->equation->purpose == FOR_SOLUTION && d->change.may_be_firm(d);
    const Form terms = d->change.auxiliary(d, g->is_firm);
    g->form = system_lower(s, (Form[]){measured_form(m, terms)}, 1);
  }
  g->matrix = assemble_matrix(s, &g->form);

  model_enter(m, STAGE_SOLVE);
  g->solver = g->is_firm
                  ? solver_create(m, g->matrix, RDA_MULTIGRID, error)
                  : own_solver(m->scratch, rda_solver_create_rich_multigrid(g->matrix, m->ranks->cluster, error));
  return g->solver;
}

static bool solve(System *s, RdaError *error) {
  Model *m = s->model;
  const Scales *scales = &s->discrete->scales;
  if (!build_auxiliary(s, error)) return false;
  RdaBlockOptions options = {.first = s->auxiliary.solver,
                             .negated = scales->sign < 0,
                             .has_late_modes = s->discrete->change.has_late_modes,
                             .may_be_indefinite = scales->mass_opposes,
                             .is_light =
                                 s->equation->purpose == FOR_SOLUTION && scales->most_mass <= scales->stiffness};

  int first_steps = 0;
  if (s->auxiliary.is_firm) {
    double *start = NEW(m->scratch, double, s->offsets[1]);
    system_load(s, NULL);
    cblas_dscal((int)s->offsets[1], scales->sign, s->load, 1);
    if (!rda_solver_solve(s->auxiliary.solver, s->load, start, &first_steps, error)) return false;
    options.start = start;
  }

  /* The two matrices never need memory at once. */
  rda_matrix_clear(s->auxiliary.matrix);
  system_assemble(s);
  s->solver = own_solver(m->scratch, rda_solver_create_blocks(s->matrix, &options, m->ranks->cluster, error));
  if (!s->solver || !rda_solver_solve(s->solver, s->load, s->solution, &s->summary.iterations, error)) return false;
  s->summary.iterations += first_steps;
  return true;
}

RdaStatus solve_in_blocks(System *s, RdaError *error) {
  Model *m = s->model;
  system_discard(s);
  *error = (RdaError){0};
  s->summary.solver = "multigrid";
  m->variables[VARIABLE_GAUGE] = !s->is_linear; /* else conjugate gradients need none */
  if (solve(s, error)) return RDA_OK;
  m->variables[VARIABLE_GAUGE] = 1;
  return error->status;
}
