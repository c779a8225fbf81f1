/* A checked equation, which is all that a solver is told of the script. It lives in the context's present memory.
 * Integrals may still stand in its coefficients. */
#ifndef RDAC_PROBLEM_EQUATION_H
#define RDAC_PROBLEM_EQUATION_H

#include "forms/dirichlet.h"
#include "problem/symbols.h"

typedef enum { SOLVER_AUTO, SOLVER_KLU, SOLVER_CHOLMOD, SOLVER_UMFPACK, SOLVER_MULTIGRID, SOLVER_MUMPS } SolverChoice;
extern const char *const solver_names[]; /* by SolverChoice, then NULL */

typedef enum { FOR_SOLUTION, FOR_MODES, FOR_TIME_STEPS } Purpose;

/* functional = value, where the functional is written in the test functions */
typedef struct {
  Form functional;
  Expr *value;
  Location at;
} Constraint;

/* The scheme of an operator, as a term of an equation. */
typedef struct {
  const Scheme *scheme;
  Expr *factor; /* a sign, or a power of lambda times one */
  int rates;    /* how often the term is differentiated in time */
  const Unknown *tested[RDA_MAX_UNKNOWNS];
  bool adds_to_flux; /* of another operator term, which has the natural conditions for both */
  Location at;
} OperatorTerm;

typedef struct {
  Purpose purpose;
  double target_size; /* of the eigenvalues that are sought */

  int count;
  const Unknown *unknowns[RDA_MAX_UNKNOWNS];
  Selection fields; /* of those */
  Form residual;    /* zero at the solution */
  Form conserved;   /* without parts, or the terms H*v of each dt(H)*v in that, where H is not linear or holds t */
  LIST(Constraint) constraints;
  DirichletList dirichlet;

  /* The residual has no sheets until a mesh has told where the data jump. */
  Expr *with_sheets; /* NULL, or its terms in the cells as they were written, with sheets */
  Expr *own_faces;   /* NULL, or those that the script has written on inner faces */

  LIST(OperatorTerm) ops;
  Form rest; /* of the residual, beside those; only if there are any */

  const Scheme *scheme; /* that of its operator term if it has no other term; else NULL */
  bool is_of_curls;    /* that operator is proved to be curls and a mass, and the script lets rdac care for gradients */
  bool is_complex;     /* its unknowns are, or the target of its eigenvalues */
  Expr *unconditioned; /* NULL, or 1 on the faces that no condition of the script names */
  SolverChoice solver;

  Location at, written_at; /* the statement, and its own equation if it has one */
  Location solver_at;
} Equation;

typedef struct {
  int count;
  Complex target;
} ModeRequest;

typedef struct {
  Complex *items;
  int count;
} Eigenvalues;

enum { NO_PLACE = -1 };

void equation_add_unknown(Equation *e, const Unknown *u);
int equation_place_of(const Equation *e, int slot); /* among its unknowns, or NO_PLACE */

void equation_take_problem(Evaluator *ev, Equation *e, const Problem *problem, Location at); /* as all of it */
void equation_take_terms(Algebra *a, Equation *e, Form terms); /* those that the script has written */

Expr *rate_of_term(Algebra *a, Expr *term, const Selection *moving); /* all other fields stand still */

/* Makes the residual from the operator terms and the rest, with the face terms of that. Returns NULL, or an unknown for
 * which those do not suffice. */
const Unknown *equation_add_up(Evaluator *ev, Equation *e);

/* Whether full simplices serve an operator of curls: its gradients are then exact, and have a mass. */
bool holds_gradients_if_full(const Equation *e, const OperatorTerm *op);

static inline bool needs_mass(const Equation *e) {
  return e->purpose == FOR_MODES && e->scheme && !e->scheme->problem->is_quadratic;
}
Expr *dirichlet_data(Algebra *a, const Equation *e); /* on the boundary, times the test functions */

Form operator_mass(Evaluator *ev, const Scheme *scheme);               /* what an operator's eigenvalue multiplies */
Form equation_pencil(Algebra *a, const Equation *e, const Form *mass); /* A - lambda*M; NULL if it has lambda already */
Form pencil_mass(Algebra *a, const Form *pencil); /* minus its slope in lambda: the M of A - lambda*M */

#endif
