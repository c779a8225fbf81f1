/* Finds out which sheets of an integrand over the cells are really there, and turns those into integrals that can be
 * computed. The model's context owns the results. */
#ifndef RDAC_MODEL_SHEETS_H
#define RDAC_MODEL_SHEETS_H

#include "model/spaces.h"

/* What the integrand belongs to. All zero stands for an integral that is only measured. */
typedef struct {
  const Selection *unknowns; /* NULL, or those of its equation */
  Expr *own_faces;           /* NULL, or the terms that the script has itself written on inner faces */
  const Value *curl_test;    /* NULL, or the test function of an operator that does not see gradients */
  bool has_potential;        /* of that */
  StepsAhead steps;
  bool ignores_fields; /* only the jumps of formulas count */
} SheetUse;

/* What the sheets add to the integral. Its means on inner faces read share_of_cell. Nothing in the integrand may be
 * left to measure. `demands` may be NULL; or it gets the jumps, at which a solution will have kinks. */
Form sheet_terms(Model *m, Expr *integrand, const SheetUse *use, Demands *demands);

Form plain_sheet_terms(Model *m, Expr *integrand, const SheetUse *use); /* with equal weights in the means */

#endif
