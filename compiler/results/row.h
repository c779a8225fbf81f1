/* The results of one run of the script. The table, the JSON and the files of results are all made from rows. */
#ifndef RDAC_RESULTS_ROW_H
#define RDAC_RESULTS_ROW_H

#include "base/clock.h"
#include "problem/output.h"
#include "problem/summary.h"
#include "results/numbers.h"

typedef struct {
  int cells;
  int64_t unknowns;
  double error; /* relative */
} AdaptedPass;

typedef struct {
  Severity severity;
  int line;
  const char *id, *message;
} Warning;

typedef struct Row {
  Arena *memory; /* owns the row */
  LIST(Parameter) parameters;
  int cells;
  double cell_size; /* the mean, which rates are taken against */

  SolveSummary solve; /* the last; its eta and residuals are the last that any solve had */
  bool has_evolved;
  StepSummary stepping;                     /* of the last `evolve` */
  LIST(double) eigenvalues, eigenvalues_im; /* none of the second if all are real */
  double *eigenvalue_bars;                  /* NULL unless `adapt` has found them */
  NumberSet errors, values;
  NumberSet field_bars;     /* in L2, of an `adapt` that had no numbers to aim at */
  LIST(AdaptedPass) passes; /* of the last `adapt` */
  const char *spaces;       /* NULL without unknowns */
  History history;
  LIST(Warning) warnings; /* and notes */

  struct Row *standby; /* NULL, or the numbers to show for it while `adapt` tries others */

  double seconds[STAGE_COUNT], megabytes;
  int kernels; /* that had to be compiled */
} Row;

void row_add_parameter(Row *row, Parameter parameter);
void row_add_warning(Row *row, const Diagnostic *d);
void row_take_mesh(Row *row, const RdaMeshInfo *info);
void row_take_solve(Row *row, const SolveSummary *summary);
void row_take_eigenvalues(Row *row, const Complex *values, int count);

Row *row_copy(Arena *arena, const Row *row);                      /* of its numbers; it borrows the rest */
bool row_has_numbers(const Row *row);                             /* but for its history */
Numbers row_eigenvalues(const Row *row);                          /* named lambda; it borrows them */
const Parameter *row_parameter(const Row *row, const char *name); /* NULL if it has none */
bool same_value(const Parameter *x, const Parameter *y);          /* false if either is NULL */

/* rates.c. Rates of convergence between the rows of a sweep. Gives the row's errors their rates, against one of the
 * earlier rows if any is comparable. */
void add_rates(Row *row, const Row *const *earlier, int count, const TextMap *swept);

#endif
