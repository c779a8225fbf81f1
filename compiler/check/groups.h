/* The named and numbered groups of the mesh. Private to check/. */
#ifndef RDAC_CHECK_GROUPS_H
#define RDAC_CHECK_GROUPS_H

#include "check/checker.h"

typedef enum {
  GROUP_OF_CELLS,
  GROUP_OF_OUTER_FACES,
  GROUP_OF_INNER_FACES,
  GROUP_OF_FACES,
  GROUP_OF_SIDES /* outer, or joined */
} GroupKind;

Expr *group_indicator(Checker *k, const Value *name, GroupKind kind); /* 1 in the group, and 0 elsewhere */
bool groups_have_inner_faces(Checker *k, Expr *indicator);

bool group_is_region(const Checker *k, const Value *name); /* false if the groups are not known */

#endif
