/* The discrete system of an equation: its matrix, its load and a solver that suits them. */
#ifndef RDAC_SYSTEM_H
#define RDAC_SYSTEM_H

#include "driver/equation.h"
#include "driver/kernels.h"

typedef struct {
  int count; /* of unknowns */
  Jacobian jacobian;
  BilinearKernels *blocks; /* [test][trial] */
} Bilinear;

typedef enum { PENALTY_FINE, PENALTY_RAISED, PENALTY_TOO_SMALL } PenaltyVerdict;

struct System {
  Equation equation;
  bool linear, checked; /* `checked`: the penalty has been */
  PenaltyVerdict verdict;
  bool many_solves;
  Bilinear form;
  LinearKernels *loads; /* of each unknown; NULL for an eigenproblem */
  RdaLayout layout;
  int64_t offsets[RDA_MAX_UNKNOWNS + 1], size;
  double **constraints, *load, *solution;
  RdaMatrix *matrix;
  RdaSolver *solver;
  int iterations;

  /* Only with a split unknown. */
  LinearKernels *regulariser;
  double *stiffening, *room; /* what was added to the matrix's diagonal; room for the corrections */
  Bilinear guide_form;
  bool guide_is_firm;
  RdaMatrix *guide_matrix;
  RdaSolver *guide; /* NULL unless multigrid is at work */
};

/* Compiles the residual, and makes the system the run's latest. */
System *system_create(Run *run, const Equation *equation, const Form *residual, bool with_load);

Bilinear bilinear_create(Run *run, const System *s, int count, const Form *form); /* in the first `count` unknowns */
RdaMatrix *bilinear_assemble(Run *run, const System *s, Bilinear *b, bool constrained);

LinearKernels *system_compile(Run *run, const System *s, const Form *form); /* a form in the test functions alone */
void system_assemble(Run *run, const System *s, LinearKernels *loads, double *vector, bool *finite);

/* Assembles minus the residual: at zero if the system is linear, else at the unknowns' values. With `finite`, a value
 * that is not finite is reported there instead of failing. */
void system_load(Run *run, System *s, bool *finite);
void system_get(const Run *run, const System *s, double *vector);
void system_set(Run *run, const System *s, const double *vector);
void system_set_parts(Run *run, const System *s, const double *vector); /* leaves the sum of a split unknown alone */
double system_norm(Run *run, const System *s, const double *vector);    /* of a solution, once there is a matrix */
void system_release_solver(Run *run, System *s);

/* In split_solve.c. */
void split_stiffen(Run *run, System *s); /* raises the gauge above the round-off of the matrix */
void split_regularise(Run *run, System *s, const double *x, double *y); /* y = R x, with R all that was added to it */
void split_correct(Run *run, System *s);              /* takes the regulariser's effect out of the solution */
double split_source_noise(Run *run, const System *s); /* relative to the solution */
RdaSplitNorms split_norms(Run *run, const System *s, const double *x);

/* In guided.c: multigrid for a split unknown. */
bool guided_applies(const System *s);
bool guided_pays(const Run *run, const System *s);            /* whether it is likely to beat a factorisation */
RdaStatus guided_solve(Run *run, System *s, RdaError *error); /* assembles the matrix too */

/* In solving.c. */
void system_discard(Run *run, System *s);         /* its matrix and solver */
void system_assemble_matrix(Run *run, System *s); /* and the load of a linear equation */
RdaSolver *own_solver(Run *run, RdaSolver *solver);
/* Assembles and factorises, and with a load solves too. False if the matrix is singular. */
bool system_start(Run *run, System *s);
void system_solve(Run *run, System *s, double *solution); /* for the present load */
void system_check_noise(Run *run, System *s, const double *solution);
_Noreturn void fail_singular(Run *run, const System *s);
RdaMethod definite_method(const Run *run, const System *s, const RdaMatrix *matrix);
RdaSolver *solver_create(Run *run, const RdaMatrix *matrix, RdaMethod method, RdaError *error);

/* In penalty.c. */
PenaltyVerdict penalty_check(Run *run, System *s, bool must_hold);
void penalty_report(Run *run, const System *s);

/* In solve.c. Solves at the present time, by Newton's method if need be, and sets the unknowns. */
void system_advance(Run *run, System *s, bool new_matrix);
void system_finish(Run *run, System *s);

#endif
