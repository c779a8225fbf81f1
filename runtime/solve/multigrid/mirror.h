/* A symmetric block with each row whole, for the set-up of a level, which reads rows and not triangles. */
#ifndef RDA_MIRROR_H
#define RDA_MIRROR_H

#include "assembly/matrix.h"

/* Entry k of row i is stored at `places[k]` of the upper triangle, transposed if its column is below i. It borrows the
 * block, and the pool owns the rest. */
typedef struct {
  const Block *upper;
  Graph pattern;
  int64_t *places;
} Mirror;

bool mirror_build(const Block *upper, Pool *pool, Mirror *mirror);

#endif
