/* What a solver says of its work. */
#ifndef RDAC_PROBLEM_SUMMARY_H
#define RDAC_PROBLEM_SUMMARY_H

#include <stdbool.h>
#include <stdint.h>

enum { MAX_NEWTON_STEPS = 100 };

typedef struct {
  int count; /* 0 if the equation was linear */
  double items[MAX_NEWTON_STEPS + 1];
} Residuals;

typedef struct {
  const char *solver; /* a constant text; NULL if nothing was solved */
  int64_t unknowns, nonzeros;
  double assembly_flops;
  int iterations;
  bool has_eta;
  double eta;
  double round_off; /* relative to the solution, or to the eigenvalues */
  bool has_estimate;
  double estimate; /* of the error in the energy norm, relative; of modes, the largest */
  Residuals residuals;
} SolveSummary;

/* What `evolve` says of its steps. */
typedef struct {
  int steps;
  double length;   /* 0 unless they were given */
  double estimate; /* of the relative error in L2 that they have added up to */
} StepSummary;

#endif
