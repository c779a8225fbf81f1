/* Sparsity patterns as unions of sorted lists. */
#ifndef RDA_COMMON_UNIONS_H
#define RDA_COMMON_UNIONS_H

#include "common/support.h"

/* Row i of the result is the union of the rows of `lists` that row i of `choices` names, without the items below i if
 * `upper`. It is the pattern of the product of the two. Items are below `columns`, and rows of `lists` rise. */
bool graph_product(const Graph *choices, const Graph *lists, int columns, bool upper, Pool *pool, Graph *product);

#endif
