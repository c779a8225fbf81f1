/* Lists both triangles of a symmetric block by a counting sort, without copying its values. */
#include "matrix/mirror.h"

#include <assert.h>

bool mirror_build(const Block *upper, Pool *pool, Mirror *mirror) {
  const Graph *half = &upper->pattern;
  const int rows = half->count;
  const int64_t most = 2 * half->start[rows];
  int64_t *start = TAKE(pool, int64_t, rows + 2);
  *mirror = (Mirror){upper, {rows, start, RESERVE(pool, int, most)}, RESERVE(pool, int64_t, most)};
  if (pool->failed) return false;

  for (int i = 0; i < rows; i++) {
    assert(half->start[i] == half->start[i + 1] || half->items[half->start[i]] == i); /* the diagonal comes first */
    start[i + 2] += half->start[i + 1] - half->start[i];
    for (int64_t k = half->start[i] + 1; k < half->start[i + 1]; k++) start[half->items[k] + 2]++;
  }
  for (int i = 0; i < rows; i++) start[i + 2] += start[i + 1];

  for (int i = 0; i < rows; i++)
    for (int64_t k = half->start[i]; k < half->start[i + 1]; k++) {
      const int ends[2] = {i, half->items[k]};
      for (int e = 0; e < 1 + (ends[0] != ends[1]); e++) {
        const int64_t place = start[ends[e] + 1]++;
        mirror->pattern.items[place] = ends[!e];
        mirror->places[place] = k;
      }
    }
  return true;
}
