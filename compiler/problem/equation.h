/* A checked equation, which is all that a solver is told of the script. It lives in the context's present memory.
 * Integrals may still stand in its coefficients. */
#ifndef RDAC_EQUATION_H
#define RDAC_EQUATION_H

#include "forms/holds.h"
#include "problem/symbols.h"

typedef enum { SOLVER_AUTO, SOLVER_KLU, SOLVER_CHOLMOD, SOLVER_UMFPACK, SOLVER_MULTIGRID, SOLVER_MUMPS } SolverChoice;
extern const char *const solver_names[]; /* by SolverChoice, then NULL */

typedef enum { FOR_SOLUTION, FOR_MODES, FOR_TIME_STEPS } Purpose;

/* functional = value, where the functional is written in the test functions */
typedef struct {
  Form functional;
  Expr *value;
} Constraint;

typedef struct {
  Purpose purpose;
  double added_mass; /* the factor of u that a time step adds, or the target of the eigenvalues */

  int count;
  const Unknown *unknowns[RDA_MAX_UNKNOWNS];
  Selection fields; /* of those */
  Form residual;    /* zero at the solution */
  LIST(Constraint) constraints;
  Holds holds;

  const Scheme *scheme; /* NULL for an equation of the script's own */
  bool splits;          /* its first unknown is to be solved for as w + grad(p) */
  SolverChoice solver;

  Location at, written_at; /* the statement, and its own equation if it has one */
  Location operator_at, solver_at;
} Equation;

typedef struct {
  int count;
  double target;
} ModeRequest;

typedef struct {
  double start, until;
  int steps;
} Schedule;

/* In each time step, dt(u) is this factor times u, less a known field. */
static inline double step_length(const Schedule *s) { return (s->until - s->start) / s->steps; }
static inline double step_factor(const Schedule *s) { return 1.5 / step_length(s); }

void equation_add_unknown(Equation *e, const Unknown *u);

/* The residual with dt(u) = added_mass*u - history, where `histories` has a slot for each unknown. */
Form equation_in_a_step(Algebra *a, const Equation *e, const int *histories);

Form operator_mass(Evaluator *ev, const Scheme *scheme); /* what an operator's eigenvalue multiplies */
Form pencil_mass(Algebra *a, const Form *pencil);        /* the M of A - lambda*M */

#endif
