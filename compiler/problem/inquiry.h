/* What a solve is asked about its error beyond the estimate, and its answers. The asker owns both. */
#ifndef RDAC_PROBLEM_INQUIRY_H
#define RDAC_PROBLEM_INQUIRY_H

#include "algebra/rewrite.h"

/* Where the error of a number comes from. */
typedef struct {
  double *of_cells;  /* NULL if nothing is known; else their sum is about in proportion to it */
  double unseen;     /* the part of that sum which is known in size, and may stay the same from mesh to mesh */
  double ripple;     /* what the last digits of the fields make of that sum, and of the number */
  double *competing; /* NULL, or what each cell may hide: a higher peak, or another mode. The largest counts */
} Indicators;

typedef struct {
  bool wants_indicator; /* in each cell */
  Arena *memory;        /* for the answers; NULL if there are to be none */
  Exprs goals;          /* numbers, in integrals and point values of the unknowns */
  bool is_alone;        /* there is no other solve, so `of_fields` is wanted only where a goal has no answer */

  Indicators *of_goals, *of_eigenvalues;
  Indicators of_fields;     /* relative: of any smooth integral of the unknowns */
  Indicators of_values;     /* relative: of the unknowns in L2 */
  double amplification;     /* 0, or by how much a resonance magnifies a change in the shape */
  double lowest_eigenvalue; /* 0, or about what the longest wave in the domain would have */
} Inquiry;

#endif
