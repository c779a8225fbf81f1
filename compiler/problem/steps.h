/* The equation of one time step. It lives in the context's present memory. */
#ifndef RDAC_PROBLEM_STEPS_H
#define RDAC_PROBLEM_STEPS_H

#include "problem/equation.h"

typedef enum { SCHEME_BDF2, SCHEME_MIDPOINT } TimeScheme;
extern const char *const time_scheme_names[]; /* by TimeScheme, then NULL */

typedef struct {
  double start, until;
  int steps;          /* 0 if rdac is to pick them */
  TimeScheme scheme;  /* of given steps */
  double tolerance;   /* of the relative error that chosen steps add up to */
  bool has_times;     /* at which alone the solution is looked at */
  LIST(double) times; /* they rise */
} Schedule;

/* In each solve, the rate of anything is VARIABLE_STEP_FACTOR times the thing, less a known field: its history. */
typedef struct {
  int slots[TIME_ORDERS][RDA_MAX_UNKNOWNS]; /* of each unknown, and of its rate; read only as far as its order goes */
} Histories;

extern const char *const history_roles[TIME_ORDERS];

int time_order_of(Algebra *a, const Equation *e, int place); /* of its highest derivative in time, from 0 */

/* Without rates of its unknowns. With the midpoint rule those are the means over the step, and t is its middle. The
 * history of what it conserves is left out, as that is no field but a load. */
Equation equation_in_a_step(Algebra *a, const Equation *e, const Schedule *schedule, const Histories *histories);

#endif
