/* The inside of a table. */
#ifndef RDA_DATA_TABLE_H
#define RDA_DATA_TABLE_H

#include "formats/cursor.h"

struct RdaTable {
  RealList arguments, values;
  IntList steps;
  double end_slopes[2]; /* of the outermost stretches that are no steps */
  RdaBeyond beyond;
};

/* Takes two rows or more whose arguments never fall or never rise, with at most two for each. Leaves them rising
 * strictly. False if memory runs out. */
bool table_settle(RdaTable *table);

/* From a text that is decoded already. The caller owns the table. */
RdaTable *table_parse(Word text, const RdaTableChoice *choice, RdaError *error);

#endif
