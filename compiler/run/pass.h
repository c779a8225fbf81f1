/* What the solves of one pass of `adapt` say of their errors. Its model owns it. */
#ifndef RDAC_RUN_PASS_H
#define RDAC_RUN_PASS_H

#include "check/check.h"
#include "model/model.h"
#include "problem/inquiry.h"
#include "problem/summary.h"

/* Where Newton's method has ended, for the same solve of the next pass to start from. */
typedef struct {
  int solve, slot;
  LentField value;
} Start;

typedef struct {
  int search, mode;
  Complex value;
  double largest;   /* of its search, in size */
  double lowest;    /* 0, or about what the longest wave would have */
  double round_off; /* absolute */
  Indicators indicators;
} FoundEigenvalue;

typedef struct Pass {
  Model *model;
  const struct Pass *before; /* NULL for the first */
  bool is_trial;             /* so that it puts nothing out, and asserts nothing */

  int solve_count, search_count;
  LIST(Indicators) of_goals; /* of each item of the goals, in their order */
  Indicators of_earlier;     /* relative: what the solves before the last may pass on to any number */
  Indicators of_last;        /* the same of the last, for a number whose formula is not known */
  Indicators of_values;      /* relative: of the unknowns in L2 */
  LIST(FoundEigenvalue) eigenvalues;
  LIST(const Unknown *) solved;
  LIST(Start) starts;
  double round_off, amplification;
} Pass;

Pass *pass_create(Model *m, const Pass *before, bool is_trial);

/* Around each solve. The first also gives the unknowns their starts.  */
Inquiry pass_begin_solve(Pass *p, const Readings *goals, const Equation *e);
void pass_end_solve(Pass *p, const Equation *e, const Inquiry *inquiry, const SolveSummary *summary,
                    Eigenvalues eigenvalues);

void pass_add_indicators(const Pass *p, Indicators *sum, double factor, Indicators indicators);

#endif
