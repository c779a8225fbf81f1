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

struct System {
  Equation equation;
  bool linear, checked; /* `checked`: the penalty has been */
  bool many_solves;
  Bilinear form;
  LinearKernels *loads; /* of each unknown; NULL for an eigenproblem */
  RdaLayout layout;
  int64_t offsets[RDA_MAX_UNKNOWNS + 1], size;
  double **constraints, *load, *solution;
  RdaMatrix *matrix;
  RdaSolver *solver;
  int iterations;
};

/* Compiles the residual, and makes the system the run's latest. */
System *system_create(Run *run, const Equation *equation, const Form *residual, bool with_load);

Bilinear bilinear_create(Run *run, const System *s, int count, const Form *form); /* in the first `count` unknowns */
RdaMatrix *bilinear_assemble(Run *run, const System *s, Bilinear *b, bool constrained);

/* Assembles minus the residual: at zero if the system is linear, else at the unknowns' values. With `finite`, a value
 * that is not finite is reported there instead of failing. */
void system_load(Run *run, System *s, bool *finite);
void system_get(const Run *run, const System *s, double *vector);
void system_set(Run *run, const System *s, const double *vector);

/* In solving.c. */
/* Assembles and factorises, and with a load solves too. False if the matrix is singular. */
bool system_start(Run *run, System *s);
void system_solve(Run *run, System *s, double *solution); /* for the present load */
void system_check_noise(Run *run, System *s, const double *solution);
_Noreturn void fail_singular(Run *run, const System *s);
RdaMethod definite_method(const Run *run, const System *s, const RdaMatrix *matrix);
RdaSolver *solver_create(Run *run, const RdaMatrix *matrix, RdaMethod method, RdaError *error);

/* In penalty.c. */
typedef enum { PENALTY_FINE, PENALTY_RAISED, PENALTY_TOO_SMALL } PenaltyVerdict;
PenaltyVerdict penalty_check(Run *run, System *s, bool must_hold);
void penalty_report(Run *run, const System *s);

/* In solve.c. Solves at the present time, by Newton's method if need be, and sets the unknowns. */
void system_advance(Run *run, System *s, bool new_matrix);
void system_finish(Run *run, System *s);

#endif
