/* Tells, with no kernel, that a formula is too gentle to hide anything in a cell. */
#ifndef RDAC_MODEL_SMOOTHNESS_H
#define RDAC_MODEL_SMOOTHNESS_H

#include "model/model.h"

/* Whether it is something in a group of cells, and zero elsewhere. */
static inline bool is_confined(const Expr *e) {
  return e->kind == EXPR_IF && expr_is(e->operands[2].expr, 0) && e->operands[0].expr->kind == EXPR_LEAF &&
         e->operands[0].expr->leaf.kind == LEAF_CELL_GROUP;
}

/* Of a real datum, at the present time. False means only that there is no proof. */
bool is_gentle(Model *m, Expr *datum);
bool is_gentle_at_nodes(Model *m, Expr *datum); /* for an interpolant, which has fewer points than a rule */

/* Whether its terms seem to cancel everywhere, so that its values are round-off and its bounds only slack. */
bool seems_to_cancel(const Model *m, Expr *datum);

#endif
