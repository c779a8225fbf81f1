/* Expressions as text, for `rdac dump --forms`. */
#ifndef RDAC_ALGEBRA_PRINT_H
#define RDAC_ALGEBRA_PRINT_H

#include "algebra/expr.h"

typedef struct {
  Algebra *algebra;
  const char *const *field_names;
  FILE *out;
  unsigned stamp;
} Printer;

/* A long part is printed once, on a line of its own, and is called %N in the text returned. */
const char *expr_text(Printer *printer, Expr *e);

#endif
