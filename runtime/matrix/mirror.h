/* A symmetric block with each row whole, for the set-up of a level, which reads rows and not triangles. */
#ifndef RDA_MATRIX_MIRROR_H
#define RDA_MATRIX_MIRROR_H

#include "matrix/matrix.h"

/* It borrows the block, and the pool owns the rest. */
typedef struct {
  const Block *block;
  Graph pattern;
  int64_t *places; /* of each entry in the block, or NULL if that has whole rows itself */
} Mirror;

bool mirror_build(const Block *upper, Pool *pool, Mirror *mirror);
static inline Mirror mirror_of_rows(const Block *rows) { return (Mirror){rows, rows->pattern, NULL}; }

/* The component of row a and column b is at values[a * row_step + b * column_step]. */
typedef struct {
  const double *values;
  ptrdiff_t row_step, column_step;
} MirrorEntry;

/* Entry k of the pattern, which is in row i. */
static inline MirrorEntry mirror_entry(const Mirror *m, int i, int64_t k) {
  const ptrdiff_t side = m->block->height;
  const bool is_copy = m->places && m->pattern.items[k] < i;
  return (MirrorEntry){m->block->values + (m->places ? m->places[k] : k) * side * m->block->width, is_copy ? side : 1,
                       is_copy ? 1 : side};
}

#endif
