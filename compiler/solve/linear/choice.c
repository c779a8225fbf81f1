/* The rows of the table are tried in turn, for as long as they fail. strategy.c does that. */
#include "solve/linear/choice.h"

#include <stdlib.h>

enum {
  AUTO = 1 << SOLVER_AUTO,
  KLU = 1 << SOLVER_KLU,
  CHOLMOD = 1 << SOLVER_CHOLMOD,
  UMFPACK = 1 << SOLVER_UMFPACK,
  MULTIGRID = 1 << SOLVER_MULTIGRID,
  MUMPS = 1 << SOLVER_MUMPS,
  PIVOTING = KLU | UMFPACK | MUMPS,
  DIRECT = PIVOTING | CHOLMOD
};

/* clang-format off */
static const Rule RULES[] = {
    /* asked for       needs                              but not             method              use */
    {AUTO,             AUXILIARY_PAYS,                    0,                  RDA_MULTIGRID,      SOLVE_IN_BLOCKS},
    {MULTIGRID,        HAS_AUXILIARY,                     0,                  RDA_MULTIGRID,      SOLVE_IN_BLOCKS},
    {AUTO,             LOSSY | MULTIGRID_PAYS,            0,                  RDA_MULTIGRID,      SOLVE},
    {MULTIGRID,        LOSSY,                             0,                  RDA_MULTIGRID,      SOLVE},
    {AUTO,             DEFINITE | MULTIGRID_PAYS,         0,                  RDA_MULTIGRID,      SOLVE},
    {MULTIGRID,        DEFINITE | ONE_UNKNOWN,            0,                  RDA_MULTIGRID,      SOLVE},

    {AUTO | DIRECT,    DEFINITE | IN_PETSC,               0,                  RDA_MUMPS_CHOLESKY, SOLVE},
    {MULTIGRID,        DEFINITE | IN_PETSC | HAS_GAUGE,   HAS_AUXILIARY,      RDA_MUMPS_CHOLESKY, SOLVE},
    {MULTIGRID,        DEFINITE | HAS_GAUGE,              HAS_AUXILIARY | IN_PETSC, RDA_SUPERNODAL, SOLVE},
    {AUTO,             DEFINITE | WEAKLY_COUPLED,         IN_PETSC,           RDA_SCHUR,          SOLVE},
    {AUTO,             DEFINITE,                          SMALL | IN_PETSC,   RDA_SUPERNODAL,     SOLVE},
    {CHOLMOD,          DEFINITE,                          IN_PETSC,           RDA_CHOLMOD,        SOLVE},
    {AUTO,             DEFINITE | UNPROVEN | SMALL,       0,                  RDA_SUPERNODAL,     ONLY_PROVE},
    {PIVOTING,         DEFINITE | UNPROVEN,               IN_PETSC,           RDA_SUPERNODAL,     ONLY_PROVE},

    {AUTO,             NO_ROOM | DEFINITE | ONE_UNKNOWN,  MULTIGRID_PAYS,     RDA_MULTIGRID,      SOLVE},
    {AUTO,             NO_ROOM | HAS_AUXILIARY,           AUXILIARY_PAYS,     RDA_MULTIGRID,      SOLVE_IN_BLOCKS},

    {AUTO | DIRECT,    IN_PETSC,                          NO_ROOM,            RDA_MUMPS,          SOLVE},
    {MULTIGRID,        IN_PETSC | OPPOSED,                NO_ROOM | HAS_AUXILIARY, RDA_MUMPS,     SOLVE},
    {MULTIGRID,        OPPOSED,                           NO_ROOM | HAS_AUXILIARY, RDA_FRONTAL,   SOLVE},
    {CHOLMOD,          OPPOSED,                           NO_ROOM,            RDA_FRONTAL,        SOLVE},
    {AUTO,             SMALL,                             NO_ROOM,            RDA_KLU,            SOLVE},
    {AUTO,             ASSEMBLED,                         NO_ROOM,            RDA_FRONTAL,        SOLVE},
    {KLU,              ASSEMBLED,                         NO_ROOM,            RDA_KLU,            SOLVE},
    {UMFPACK,          ASSEMBLED,                         NO_ROOM,            RDA_UMFPACK,        SOLVE},
    {MUMPS,            ASSEMBLED,                         NO_ROOM,            RDA_SERIAL_MUMPS,   SOLVE}};
/* clang-format on */

static const Rule *first_match(SolverChoice asked, unsigned facts, const Rule *from) {
  for (const Rule *r = from; r < RULES + sizeof RULES / sizeof *RULES; r++)
    if (r->asked >> asked & 1 && (facts & r->needs) == r->needs && !(facts & r->excludes)) return r;
  return NULL;
}

const Rule *next_rule(const System *s, unsigned facts, const Rule *last) {
  return first_match(s->equation->solver, facts, last ? last + 1 : RULES);
}

bool is_small(const System *s, const RdaMatrix *matrix) {
  enum { SMALL_SIZE = 1100, SMALL_NONZEROS = 140000 }; /* measured */
  const RdaMatrixInfo info = rda_matrix_info(matrix);
  return info.size <= SMALL_SIZE && info.nonzeros <= SMALL_NONZEROS && !s->model->ranks->distributed;
}

/* With penalised jumps of derivatives, multigrid takes so many steps that a few more loads favour a factorisation. */
static bool suits_multigrid(const System *s) {
  enum { LEAST_CELLS_FOR_MANY_LOADS = 5000 }; /* measured */
  if (!traits(s->equation->unknowns[0]->family)->is_conforming) return !s->discrete->gradients.is_null_space;
  const bool has_many_loads = s->discrete->is_regularised || s->model->tolerance > 0;
  return !(s->form.jacobian.parts[RDA_INNER_FACES].count && has_many_loads &&
           s->model->info.cell_count < LEAST_CELLS_FOR_MANY_LOADS);
}

static unsigned facts_of_matrix(const System *s, const RdaMatrix *matrix) {
  const bool is_steered = s->equation->solver == SOLVER_MUMPS && getenv("PETSC_OPTIONS");
  return ASSEMBLED | (is_small(s, matrix) ? SMALL : 0) | (system_has_gauge(s) ? HAS_GAUGE : 0) |
         (s->model->ranks->distributed || is_steered ? IN_PETSC : 0) |
         (!s->is_reused && suits_multigrid(s) && rda_solver_prefers_multigrid(matrix) ? MULTIGRID_PAYS : 0);
}

/* As an operator on several unknowns is. */
static bool is_saddle_point(const Equation *e) {
  for (int i = 0; i < e->ops.count; i++)
    if (e->ops.items[i].scheme->expansion.count > 1) return true;
  return e->constraints.count;
}

/* In 2D the mesh leaves so small an error in L2 that the steps to it cost more than the whole factors. */
static bool is_weakly_coupled(const System *s) {
  enum { LEAST_NONZEROS = 2000000 };   /* measured */
  static const double LIGHT_MASS = 10; /* the stiffness is that of a wave far longer than any mode */
  const Scales *scales = &s->discrete->scales;
  return s->is_linear && !s->is_reused && !s->map.fixed && s->equation->purpose == FOR_SOLUTION &&
         s->model->info.dim == 3 && !s->discrete->change.has_late_modes && !scales->mass_vanishes &&
         !scales->mass_opposes && scales->most_mass <= LIGHT_MASS * scales->stiffness &&
         rda_matrix_info(s->matrix).nonzeros >= LEAST_NONZEROS;
}

unsigned facts_of_system(const System *s) {
  const Discrete *d = s->discrete;
  unsigned facts = 0;
  if (d->change.auxiliary && s->loads && s->form.jacobian.symmetric && !s->equation->constraints.count &&
      !system_is_complex(s))
    facts = HAS_AUXILIARY | (d->change.auxiliary_pays && s->is_linear && !s->is_reused ? AUXILIARY_PAYS : 0);
  if (!s->matrix) return facts;

  facts |= facts_of_matrix(s, s->matrix) | (s->layout.count == 1 ? ONE_UNKNOWN : 0) |
           (rda_solver_is_lossy(s->matrix) ? LOSSY : 0);
  if (!rda_matrix_info(s->matrix).symmetric || is_saddle_point(s->equation)) return facts;
  const bool is_opposed = system_has_gauge(s) && (d->scales.mass_opposes || s->equation->purpose == FOR_MODES);
  return facts | DEFINITE | (is_opposed ? OPPOSED : 0) |
         (facts & HAS_AUXILIARY && is_weakly_coupled(s) ? WEAKLY_COUPLED : 0) |
         (s->verdict == PENALTY_UNTESTED || system_has_gauge(s) ? UNPROVEN : 0);
}

RdaMethod method_for(const System *s, const RdaMatrix *matrix, bool is_definite) {
  const unsigned facts =
      facts_of_matrix(s, matrix) | (is_definite ? DEFINITE | UNPROVEN : 0) | (system_has_gauge(s) ? 0 : ONE_UNKNOWN);
  const Rule *rule = first_match(s->equation->solver, facts, RULES);
  return (rule ? rule : first_match(SOLVER_AUTO, facts, RULES))->method;
}
