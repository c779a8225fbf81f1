/* Long lists of numbers are kept from run to run, so that a run of a long sweep costs no more than one of a short. */
#ifndef RDAC_CHECK_KEPT_LISTS_H
#define RDAC_CHECK_KEPT_LISTS_H

#include "check/checker.h"

const KeptList *kept_list(Checker *k, const Tree *tree);      /* NULL unless that still has the same value */
void keep_list(Checker *k, const Tree *tree, const Value *v); /* if it is such a list */

#endif
