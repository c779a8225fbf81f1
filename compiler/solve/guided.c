/* Multigrid works on a guide, a matrix in w alone that is stiff against gradients, and preconditions conjugate
 * gradients on the true one. */
#include "solve/guided.h"

#include "model/measure.h"
#include "model/owned.h"
#include "model/spaces.h"
#include "solve/methods.h"

#include <cblas.h>

enum {
  LEAST_CELLS = 3000,       /* of a solid, from where this is sooner done than a factorisation */
  NODES_A_WHOLE_CELL = 1000 /* at the least: whole cells have large penalties, which slow the smoother */
};

bool guided_applies(const System *s) {
  return s->equation->splits && s->discrete->target_count == 1 && s->loads && s->form.jacobian.symmetric &&
         !s->equation->constraints.count && !system_is_complex(s);
}

bool guided_pays(const System *s) {
  const RdaSpaceInfo space = rda_space_info(s->layout.spaces[0]);
  const RdaMeshInfo *mesh = &s->model->info;

  return s->is_linear && !s->is_reused && !may_resonate(&s->discrete->scales) && !s->discrete->rim.has_inclusions &&
         mesh->dim == 3 && mesh->cell_count > LEAST_CELLS && !s->discrete->splitting.split.loosened &&
         space.whole_count <= space.node_count / NODES_A_WHOLE_CELL;
}

/* A smooth field without divergence nearly solves a firm guide, which converges in a fraction of the steps. This guess
 * decides only where the iteration on the true matrix starts. */
static bool suits_firm_guide(const System *s) {
  const Discrete *d = s->discrete;
  return s->is_linear && s->equation->purpose == FOR_SOLUTION && d->rim.all_level && !d->splitting.split.has_rim &&
         !d->scales.mass_opposes && split_is_solenoidal(d->ev, &d->splitting.split) && !has_corners(s->model, NULL);
}

static bool build_guide(System *s, RdaError *error) {
  Model *m = s->model;
  Guide *g = &s->guide;
  if (!g->form.count) {
    model_enter(m, STAGE_COMPILE);
    g->is_firm = suits_firm_guide(s);
    const Form terms = split_guide(s->discrete->ev, &s->discrete->splitting.split, g->is_firm);
    g->form = system_lower(s, (Form[]){measured_form(m, terms)}, 1);
  }
  g->matrix = assemble_matrix(s, &g->form);

  model_enter(m, STAGE_SOLVE);
  g->solver = g->is_firm ? solver_create(m, g->matrix, RDA_MULTIGRID, error)
                         : own_solver(m->scratch, rda_solver_create_guide(g->matrix, m->ranks->cluster, error));
  return g->solver;
}

static bool solve(System *s, RdaError *error) {
  Model *m = s->model;
  const Scales *scales = &s->discrete->scales;
  if (!build_guide(s, error)) return false;
  RdaGuide guide = {.solver = s->guide.solver,
                    .negated = scales->sign < 0,
                    .has_neck = s->discrete->splitting.split.loosened,
                    .may_be_indefinite = scales->mass_opposes,
                    .is_light = s->equation->purpose == FOR_SOLUTION && scales->most_mass <= scales->stiffness};

  int first_steps = 0;
  if (s->guide.is_firm) {
    double *start = NEW(m->scratch, double, s->offsets[1]);
    system_load(s, NULL);
    cblas_dscal((int)s->offsets[1], scales->sign, s->load, 1);
    if (!rda_solver_solve(s->guide.solver, s->load, start, &first_steps, error)) return false;
    guide.start = start;
  }

  /* The two matrices never need memory at once. */
  rda_matrix_clear(s->guide.matrix);
  system_assemble(s);
  s->solver = own_solver(m->scratch, rda_solver_create_split(s->matrix, &guide, m->ranks->cluster, error));
  if (!s->solver || !rda_solver_solve(s->solver, s->load, s->solution, &s->summary.iterations, error)) return false;
  s->summary.iterations += first_steps;
  return true;
}

RdaStatus guided_solve(System *s, RdaError *error) {
  Model *m = s->model;
  system_discard(s);
  *error = (RdaError){0};
  s->summary.solver = "multigrid";
  const bool has_inclusions = s->discrete->rim.has_inclusions;
  if (has_inclusions)
    complain(m->context, SEVERITY_WARNING, s->equation->at,
             "multigrid finds the flux through a soft inclusion only slowly, and may stop short of it; check the "
             "result against a direct solver on a coarser mesh");

  m->variables[VARIABLE_GAUGE] = !s->is_linear || has_inclusions; /* else conjugate gradients need none */
  if (solve(s, error)) return RDA_OK;
  m->variables[VARIABLE_GAUGE] = 1;
  return error->status;
}
