/* The equation of one time step. It lives in the context's present memory. */
#ifndef RDAC_PROBLEM_STEPS_H
#define RDAC_PROBLEM_STEPS_H

#include "problem/equation.h"

typedef enum { SCHEME_BDF2, SCHEME_MIDPOINT } TimeScheme;
extern const char *const time_scheme_names[]; /* by TimeScheme, then NULL */

typedef struct {
  double start, until;
  int steps;
  TimeScheme scheme;
} Schedule;

/* In each step, the rate of anything is this factor times the thing, less a known field, which is its history. */
static inline double step_length(const Schedule *s) { return (s->until - s->start) / s->steps; }
static inline double step_factor(const Schedule *s) { return (s->scheme == SCHEME_BDF2 ? 1.5 : 2) / step_length(s); }

typedef struct {
  int slots[TIME_ORDERS][RDA_MAX_UNKNOWNS]; /* of each unknown, and of its rate; read only as far as its order goes */
} Histories;

extern const char *const history_roles[TIME_ORDERS];

int time_order_of(Algebra *a, const Equation *e, int place); /* of its highest derivative in time, from 0 */

/* Without rates of its unknowns. With the midpoint rule those are the means over the step, and t is its middle. */
Equation equation_in_a_step(Algebra *a, const Equation *e, const Schedule *schedule, const Histories *histories);

#endif
