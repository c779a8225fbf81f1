#include "solve/operator.h"

#include <string.h>

static bool apply_blocks(Operator *self, const double *x, double *y, RdaError *error) {
  const BlockDiagonal *b = (BlockDiagonal *)self;
  for (int f = 0; f < b->count; f++) {
    const int64_t first = b->offsets[f];
    if (!b->blocks[f]) memset(y + first, 0, (size_t)(b->offsets[f + 1] - first) * sizeof *y);
    else if (!operator_apply(b->blocks[f], x + first, y + first, error)) return false;
  }
  return true;
}

BlockDiagonal block_diagonal(int count, const int64_t *offsets) {
  return (BlockDiagonal){.base = {apply_blocks}, .count = count, .offsets = offsets};
}
