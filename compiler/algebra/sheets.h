/* The derivative of a function that jumps is its derivative on either side, plus a sheet: the jump times the normal,
 * times Dirac's delta on the surface (L. Schwartz, Theorie des distributions). A sheet is a node that keeps the
 * function and the axis. Its value at a point is zero, so only an integral can tell it. */
#ifndef RDAC_ALGEBRA_SHEETS_H
#define RDAC_ALGEBRA_SHEETS_H

#include "algebra/rewrite.h"

Expr *expr_sheet(Algebra *a, Expr *e, int axis); /* zero if it cannot jump */
Expr *expr_without_sheets(Algebra *a, Expr *e);  /* but for those inside integrals */

static inline bool expr_is_sheet(const Expr *e) { return e->kind == EXPR_CALL && e->code == FN_SHEET; }
static inline int sheet_axis(const Expr *sheet) { return (int)sheet->operands[0].expr->value; }
static inline Expr *sheet_function(const Expr *sheet) { return sheet->operands[1].expr; }

static inline bool expr_is_table_slope(const Expr *e) { return e->kind == EXPR_CALL && e->code == FN_TABLE_SLOPE; }

/* Whether it is a formula with a table over the place. That may rise as steeply as a jump, so it gets a sheet too. */
bool expr_is_tabulated(Algebra *a, Expr *e);

/* The regions, and the comparisons and stairs that vary from place to place. */
Exprs expr_switches(Algebra *a, Expr *e);

#endif
