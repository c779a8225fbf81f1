/* What the solves of one pass of `adapt` say of their errors. Its model owns it. */
#ifndef RDAC_PASS_H
#define RDAC_PASS_H

#include "check/check.h"
#include "model/model.h"
#include "problem/inquiry.h"
#include "problem/summary.h"

/* Where Newton's method has ended, for the same solve of the next pass to start from. */
typedef struct {
  int solve, slot;
  Heirloom value;
} Start;

typedef struct {
  int search, mode;
  double value, largest; /* the second of its search, in size */
  const double *errors;
} FoundEigenvalue;

/* Errors are NULL, or have a number for each cell. */
typedef struct Pass {
  Model *model;
  const struct Pass *before; /* NULL for the first */
  bool is_trial;             /* so that it puts nothing out, and asserts nothing */

  int solve_count, search_count;
  LIST(double *) of_goals; /* of each item of the goals, in their order */
  double *of_earlier;      /* relative: what the solves before the last may pass on to any number */
  double *of_last;         /* the same of the last, for a number whose formula is not known */
  double *of_values;       /* relative: of the unknowns in L2 */
  LIST(FoundEigenvalue) eigenvalues;
  LIST(const Unknown *) solved;
  LIST(Start) starts;
  double round_off;
} Pass;

Pass *pass_create(Model *m, const Pass *before, bool is_trial);

/* Around each solve. The first also gives the unknowns their starts. `eigenvalues` is NULL unless it has found any. */
Inquiry pass_begin_solve(Pass *p, const Readings *goals, const Equation *e);
void pass_end_solve(Pass *p, const Equation *e, const Inquiry *inquiry, const SolveSummary *summary,
                    const double *eigenvalues, int count);

/* Adds a multiple of some errors to others, which it makes if they are NULL. */
void pass_add_errors(const Pass *p, double **sum, double factor, const double *errors);

#endif
