/* Replaces what has to be measured, which is integrals, point values and stability constants, by numbers. */
#ifndef RDAC_ALGEBRA_INTEGRALS_H
#define RDAC_ALGEBRA_INTEGRALS_H

#include "algebra/rewrite.h"

/* To carry more, make this the first member of a larger struct. */
typedef struct Measurer {
  Algebra *algebra;
  /* Gives the number for one node, in whose operands nothing is left to measure. */
  Expr *(*measure)(struct Measurer *self, const Expr *node, Expr *const *operands);
} Measurer;

Expr *expr_measure(Measurer *measurer, Expr *e);

#endif
