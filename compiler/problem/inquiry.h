/* What a solve is asked about its error beyond the estimate, and its answers. The asker owns both. */
#ifndef RDAC_INQUIRY_H
#define RDAC_INQUIRY_H

#include "algebra/rewrite.h"

/* Each answer is NULL, or has a number for each cell; their sum is about the size of an error. */
typedef struct {
  bool wants_indicator; /* also of an equation without an operator */
  Arena *memory;        /* for the answers; NULL if there are to be none */
  Exprs goals;          /* numbers, in integrals and point values of the unknowns */
  bool is_alone;        /* there is no other solve, so `of_fields` is wanted only where a goal has no answer */

  double **of_goals;       /* what this solve adds to the error of each */
  double **of_eigenvalues; /* the same */
  double *of_fields;       /* relative: to that of any smooth integral of the unknowns */
  double *of_values;       /* relative: to that of the unknowns in L2 */
} Inquiry;

#endif
